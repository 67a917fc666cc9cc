//! Jobs on a whole decoder, in virtual time.

use std::time::Duration;

use railhead::dcc_gen::Cv;
use railhead::hw::sim::{Quirks, ServiceDecoder, Sighting};
use serde_json::{Value, json};

use crate::Layout;

/// What has come of one.
#[derive(Debug)]
pub struct Ending {
    /// As the API has it, with the findings.
    pub job: Value,
    /// What the decoder on the programming track has stored, in order.
    pub writes: Vec<(u16, u8)>,
    /// From the request to the end.
    pub time: Duration,
}

/// With numbers for the CVs.
pub fn cvs(values: &[(u16, u8)]) -> impl Iterator<Item = (Cv, u8)> {
    values.iter().map(|(cv, value)| (Cv::saturating(*cv), *value))
}

impl Layout {
    /// Puts a decoder on the programming track.
    pub fn put_on_the_track(&mut self, decoder: ServiceDecoder) {
        self.run(1500);
        self.bed().simulator_mut().set_service_decoder(Some(decoder));
    }

    /// Starts or resumes a job, and waits for its end.
    pub fn work_on_decoder(&mut self, request: Value) -> Ending {
        let (began, mut writes) = (self.bed().now(), Vec::new());
        self.request(request).expect("the job begins");
        for _ in 0..100_000 {
            let job =
                self.request(json!({ "command": "get_decoder_job", "findings": true })).expect("the job");
            if job["stage"] != "running" {
                return Ending { job, writes, time: self.bed().now() - began };
            }
            self.watch(20, |sighting| {
                if let Sighting::ServiceCv(cv, value) = sighting {
                    writes.push((cv.get(), *value));
                }
            });
        }
        panic!("the job does not end");
    }
}

/// The mean time for each CV of a decoder with these values, in its first backup and in its second.
pub fn mean_times(loco: &str, values: &[(u16, u8)]) -> [Duration; 2] {
    let mut layout = Layout::new("[web]");
    let list: Vec<String> = values.iter().map(|(cv, _)| cv.to_string()).collect();
    [(); 2].map(|()| {
        layout.put_on_the_track(ServiceDecoder::new(cvs(values), Quirks::default()));
        let Ending { job, time, .. } =
            layout.work_on_decoder(json!({ "command": "back_up", "loco": loco, "cvs": list.join(",") }));
        assert_eq!((&job["stage"], &job["unanswered"]), (&json!("done"), &json!([])), "{job}");
        time / values.len() as u32
    })
}
