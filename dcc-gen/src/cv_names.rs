//! What the standard CVs of a loco decoder are for (S-9.2.2 and RCN-225).

use crate::Cv;

impl Cv {
    /// Its purpose in a loco decoder. None for those that are left to the maker.
    pub fn standard_name(self) -> Option<String> {
        let name = match self.get() {
            1 => "Short address",
            2 => "Start voltage",
            3 => "Acceleration",
            4 => "Braking",
            5 => "Top voltage",
            6 => "Middle voltage",
            7 => "Version",
            8 => "Maker",
            9 => "Motor PWM period",
            10 => "Back-EMF cut-out",
            11 => "Packet time-out",
            12 => "Other kinds of power",
            13 => "F1 to F8 on DC",
            14 => "Lights and F9 to F12 on DC",
            15 => "Decoder lock: key",
            16 => "Decoder lock: number",
            17 => "Long address, high byte",
            18 => "Long address, low byte",
            19 => "Consist address",
            20 => "Consist address, hundreds",
            21 => "F1 to F8 in a consist",
            22 => "Lights and F9 to F12 in a consist",
            23 => "Acceleration adjustment",
            24 => "Braking adjustment",
            25 => "Built-in speed table, or middle step",
            27 => "Automatic stopping",
            28 => "RailCom options",
            29 => "Configuration",
            30 => "Error information",
            31 => "Index, high byte",
            32 => "Index, low byte",
            33 => "Outputs of F0 forwards",
            34 => "Outputs of F0 in reverse",
            number @ 35..=46 => return Some(format!("Outputs of F{}", number - 34)),
            65 => "Kick start",
            66 => "Forward trim",
            number @ 67..=94 => return Some(format!("Speed table, step {}", number - 66)),
            95 => "Reverse trim",
            96 => "Method of function mapping",
            105 => "User's number 1",
            106 => "User's number 2",
            107 => "Extended maker number, high byte",
            108 => "Extended maker number, low byte",
            number @ 109..=111 => return Some(format!("Extended version, byte {}", number - 108)),
            _ => return None,
        };
        Some(name.into())
    }
}
