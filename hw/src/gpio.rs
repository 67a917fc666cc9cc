//! Pins, through the GPIO character device. Only lines held that way are released by `strict_gpiod` after a crash.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use dcc_gen::Timestamp;
use dcc_gen::generator::{OutputError, Pin};
use gpiocdev::Request;
use gpiocdev::line::{Bias, EdgeDetection, EdgeKind, Value};
use gpiocdev::request::Builder;

use crate::monitor::{Comparator, Input};
use crate::{Clock, DeviceError};

/// The controllers of the 40-pin header. Their device numbers differ between models and kernels.
const HEADER_CHIPS: [&str; 3] = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];

/// One line of a chip, and which level means active.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Line {
    /// The BCM number.
    pub number: u32,
    /// Active is low.
    pub active_low: bool,
}

/// A GPIO controller.
#[derive(Debug, Clone)]
pub struct Chip(PathBuf);

impl Chip {
    /// The chip at `path`, or else the one of a Raspberry Pi's header.
    pub fn find(path: Option<&Path>) -> Result<Self, DeviceError> {
        let label = |path: &Path| {
            let info = gpiocdev::Chip::from_path(path).and_then(|chip| chip.info());
            info.map(|info| info.label).map_err(|error| DeviceError::new(path.display(), io_error(error)))
        };
        if let Some(path) = path {
            return label(path).map(|_| Self(path.to_owned()));
        }

        let none = io::Error::new(io::ErrorKind::NotFound, "none is a Raspberry Pi's header");
        let mut failure = DeviceError::new("/dev/gpiochip*", none);
        for path in gpiocdev::chip::chips().unwrap_or_default() {
            match label(&path) {
                Ok(label) if HEADER_CHIPS.contains(&label.as_str()) => return Ok(Self(path)),
                Ok(_) => {}
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Its device file.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Checks that a line exists and that nobody holds it, without touching it.
    pub fn check_free(&self, line: Line) -> Result<(), DeviceError> {
        let info = gpiocdev::Chip::from_path(&self.0).and_then(|chip| chip.line_info(line.number));
        match info.map_err(io_error) {
            Ok(info) if info.used => Err(self.error(
                line,
                io::Error::new(io::ErrorKind::ResourceBusy, format!("held by \"{}\"", info.consumer)),
            )),
            Ok(_) => Ok(()),
            Err(cause) => Err(self.error(line, cause)),
        }
    }

    /// Takes a line as an output, inactive from the first moment.
    pub fn output(&self, line: Line) -> Result<OutputPin, DeviceError> {
        self.request(line, |builder| builder.as_output(Value::Inactive)).map(OutputPin)
    }

    /// Takes a line as an input. It is pulled up, as switches and open-drain fault outputs need.
    pub fn input(&self, line: Line) -> Result<InputPin, DeviceError> {
        self.request(line, |builder| builder.as_input().with_bias(Bias::PullUp)).map(InputPin)
    }

    /// Takes a line as an input whose edges the kernel times. It is pulled to its inactive level.
    pub fn comparator(&self, line: Line, clock: Clock) -> Result<ComparatorPin, DeviceError> {
        let bias = if line.active_low { Bias::PullUp } else { Bias::PullDown };
        let request = self.request(line, |builder| {
            builder
                .as_input()
                .with_bias(bias)
                .with_edge_detection(EdgeDetection::BothEdges)
                .with_kernel_event_buffer_size(256)
        })?;
        Ok(ComparatorPin { pin: InputPin(request), clock })
    }

    fn request(
        &self,
        line: Line,
        configure: impl FnOnce(&mut Builder) -> &mut Builder,
    ) -> Result<Request, DeviceError> {
        self.check_free(line)?;
        let mut builder = Request::builder();
        builder.on_chip(&self.0).with_consumer("railhead").with_line(line.number);
        if line.active_low {
            builder.as_active_low();
        }
        configure(&mut builder).request().map_err(|error| self.error(line, io_error(error)))
    }

    fn error(&self, line: Line, cause: io::Error) -> DeviceError {
        DeviceError::new(format!("GPIO{} of {}", line.number, self.0.display()), cause)
    }
}

fn errno(error: &gpiocdev::Error) -> Option<i32> {
    match error {
        gpiocdev::Error::Os(errno) | gpiocdev::Error::Uapi(_, gpiocdev_uapi::Error::Os(errno)) => {
            Some(errno.0)
        }
        _ => None,
    }
}

fn io_error(error: gpiocdev::Error) -> io::Error {
    errno(&error).map_or_else(|| io::Error::other(error), io::Error::from_raw_os_error)
}

/// An enable or heartbeat pin. It goes inactive when dropped.
#[derive(Debug)]
pub struct OutputPin(Request);

impl Pin for OutputPin {
    fn set(&self, active: bool) -> Result<(), OutputError> {
        self.0
            .set_lone_value(active.into())
            .map_err(|error| OutputError::Device(errno(&error).unwrap_or(libc::EIO)))
    }
}

impl Drop for OutputPin {
    fn drop(&mut self) {
        let _ = self.set(false);
    }
}

/// A fault pin or a button.
#[derive(Debug)]
pub struct InputPin(Request);

impl Input for InputPin {
    fn is_active(&self) -> io::Result<bool> {
        self.0.lone_value().map(bool::from).map_err(io_error)
    }
}

/// The output of an acknowledgement detector.
#[derive(Debug)]
pub struct ComparatorPin {
    pin: InputPin,
    clock: Clock,
}

impl Comparator for ComparatorPin {
    fn next_edge(&mut self) -> io::Result<Option<(Timestamp, bool)>> {
        if !self.pin.0.has_edge_event().map_err(io_error)? {
            return Ok(None);
        }
        let edge = self.pin.0.read_edge_event().map_err(io_error)?;
        Ok(Some((
            self.clock.at_monotonic(Duration::from_nanos(edge.timestamp_ns)),
            edge.kind == EdgeKind::Rising,
        )))
    }
}
