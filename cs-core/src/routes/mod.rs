//! Routes: what they are, the table that keeps them sound, and those that are being set.

mod route;
mod setting;
mod table;

pub use route::{ROUTE_CAPACITY, Route, RouteNumber, RouteStep, Switch};
pub(crate) use setting::RouteSetting;
pub(crate) use table::{Action, ExpandedRoute, RouteTable};
