//! Products in parts and in blocks, and the binary form that carries them.

use super::{Options, Products, run};
use crate::error::Result;
use crate::mul::part;
use crate::mul::stream::Blocks;
use crate::poly::Poly;
use crate::poly::truncation::Truncation;
use crate::sys::context::Context;
use crate::text::{self, binary};

/// A product in parts that are computed alone, on any threads at once. The parts are disjoint, descend, and together
/// are the product. Where they are cut depends only on the operands, the truncation and their number.
pub struct Partition(part::Partition<'static>);

impl Partition {
    /// Part `k`, counted from 0.
    pub fn part(&self, k: usize, options: &Options) -> Result<Poly> {
        options.run(|ctx| self.0.part(k, &options.settings, ctx))
    }

    /// Where the parts end, in a form that only this version of the library reads.
    pub fn cuts(&self) -> &[u64] {
        self.0.cuts()
    }
}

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
    /// Part `k` of a [`Partition`] into `n` that is made for this call alone.
    pub fn mul_part(
        &self,
        other: &Self,
        truncation: Truncation,
        k: usize,
        n: usize,
        options: &Options,
    ) -> Result<Self> {
        part::check_index(k, n)?;
        options.run(|ctx| {
            let new = |ctx: Context| part::Partition::new([self, other], truncation, n, None, &options.settings, ctx);
            ctx.stage(0.05, new)?.part(k, &options.settings, ctx)
        })
    }

    /// The product, cut into `n` parts. `cuts` may be the [`Partition::cuts`] for equal operands, truncation and `n`,
    /// which then need not be found again.
    pub fn partition(
        &self,
        other: &Self,
        truncation: Truncation,
        n: usize,
        cuts: Option<&[u64]>,
        options: &Options,
    ) -> Result<Partition> {
        options.run(|ctx| {
            part::Partition::new([self, other], truncation, n, cuts, &options.settings, ctx)?
                .into_owned(ctx)
                .map(Partition)
        })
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
