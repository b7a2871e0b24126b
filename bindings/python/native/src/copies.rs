//! Every public class but `Jet` is immutable, so a copy is the object itself.

use crate::Object;
use crate::plan::{Image, Model, Plan};
use crate::poly::Poly;
use crate::products::Partition;
use crate::ring::Ring;
use crate::space::JetSpace;
use pyo3::prelude::*;

macro_rules! copies_as_itself {
    ($($class:ty),*) => {$(
        #[pymethods]
        impl $class {
            fn __copy__(slf: Py<Self>) -> Py<Self> {
                slf
            }

            fn __deepcopy__(slf: Py<Self>, _memo: &Object) -> Py<Self> {
                slf
            }
        }
    )*};
}
copies_as_itself!(Plan, Model, Image, Poly, Ring, Partition, JetSpace);
