//! One ionosphere for a whole network, fitted together with every receiver's bias.
//!
//! ```text
//! delay − satellite's bias = DCB(station) + view(station, satellite) + level(arc) − k·STEC
//! STEC = M₃₀₀·V₁(pierce point, time) + M₈₀₀·V₂(pierce point, time) + A·P(ray)
//! ```
//!
//! | File | Job |
//! |---|---|
//! | `member` | What is kept of a station until all have been read |
//! | `region` | Which networks can be fitted |
//! | `lattice`, `model` | V₁ and V₂ as splines, and the TEC along any ray |
//! | `rays`, `unknowns`, `offsets` | The equations, the unknowns that all stations share, and those of one pair alone |
//! | `equations`, `factors`, `dense` | The normal equations of all stations, and their solution |
//! | `fit`, `health` | The passes that settle the weights, and hold sick stations out |
//! | `calibration` | Each pair's DCB and sums under the fitted ionosphere |
//! | `grid`, `single_layer` | The maps |

mod calibration;
mod dense;
mod equations;
mod factors;
mod fit;
pub mod grid;
mod health;
mod lattice;
mod member;
mod model;
mod offsets;
mod rays;
pub mod region;
pub mod single_layer;
mod unknowns;

pub use calibration::Calibration;
pub use fit::Fit;
pub use member::Member;
