//! Projects whose jobs run at variable intensities.
//!
//! Job `j` has a progress `z[j]` from 0 to 1 and a rate `u[j] = dz[j]/dt`. It may run once the jobs
//! before it are done, and at rate `u` it draws `u * uses` of each resource. I. Zimin, *Optimal
//! control theory problems with network constraints and their application*, IIASA, 1976.

mod amount;
mod load;
mod loss;
mod network;
mod plan;
mod spec;
mod validate;
mod verify;

pub use amount::Amount;
pub use load::Load;
pub use network::Network;
pub use plan::{JobPlan, Plan, Stretch, last_finish};
pub use spec::{Job, Objective, Price, Project, Resource, Step};

/// The relative error allowed in the sums of a plan that is not exact, and in the gap of an optimal one.
pub const TOLERANCE: f64 = 1e-6;
