//! Products in parts and in blocks, and the binary form that carries them.

use super::{Options, Products, run};
use crate::error::Result;
use crate::poly::Poly;
use crate::product::part;
use crate::product::settings::Truncation;
use crate::product::stream::Blocks;
use crate::text::{self, binary};

/// A product that comes in descending blocks of terms, each within the memory limit.
///
/// After an error it is still usable, and the same block is the next again.
pub struct Stream {
    blocks: Blocks,
    ready: Option<Poly>,
    options: Options,
}

impl Stream {
    /// The fraction of the product that has come so far.
    pub fn fraction(&self) -> f64 {
        self.blocks.done
    }
}

impl Iterator for Stream {
    type Item = Result<Poly>;

    fn next(&mut self) -> Option<Result<Poly>> {
        // The last report of a call can cancel it too, and the block must not be lost then.
        let outcome = self.options.at_fraction(self.blocks.done).run(|ctx| {
            if self.ready.is_none() {
                self.ready = self.blocks.next(ctx)?;
            }
            Ok(())
        });
        outcome.map(|()| self.ready.take()).transpose()
    }
}

impl Poly {
    /// Part `k` of `n` of the product, counted from 0. The parts are disjoint, descend, and together are
    /// the product. Where they are cut depends only on the operands, the truncation and `n`. The operands keep
    /// what the parts share, in memory of about their own size.
    pub fn mul_part(
        &self,
        other: &Self,
        truncation: Truncation,
        k: usize,
        n: usize,
        options: &Options,
    ) -> Result<Self> {
        options.run(|ctx| part::multiply_part([self, other], truncation, (k, n), &options.settings, ctx))
    }

    /// The product as a stream, which keeps its own copy of the operands and the options.
    pub fn mul_stream(&self, other: &Self, truncation: Truncation, options: &Options) -> Result<Stream> {
        let blocks =
            options.at_fraction(0.0).run(|ctx| Blocks::new([self, other], truncation, &options.settings, ctx))?;
        Ok(Stream { blocks, ready: None, options: options.clone() })
    }

    /// The polynomial and its ring in a compact, checksummed form that every later version reads.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        run(|ctx| binary::write(self, ctx))
    }

    /// Reads what [`Poly::to_bytes`] wrote. Cut or damaged data gives [`crate::ErrorKind::Parse`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        run(|ctx| {
            binary::read(
                bytes,
                |coefficients, names| text::ring::parse_ring(coefficients, names, &Products::new(ctx), ctx),
                ctx,
            )
        })
    }
}
