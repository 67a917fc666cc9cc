// The package has no types of its own.
declare module "cbuslibrary" {
  type Encoder = (...fields: (number | string)[]) => string;
  type Opcode =
    | "RTON" | "RTOF" | "RESTP" | "RSTAT" | "QNN" | "RLOC" | "GLOC" | "QLOC" | "DSPD" | "DFUN" | "DFNON" | "QCVS" | "WCVS"
    | "RQNPN" | "NVRD" | "NVSET" | "RQEVN" | "NNEVN" | "ENUM" | "ASON" | "ASRQ" | "FCLK" | "PCON" | "QCON"
    | "RQNP" | "RQMN" | "SNN" | "AREQ";
  const codec: Record<`encode${Opcode}`, Encoder> & { decode(frame: string): Record<string, unknown> };
  export default codec;
}
