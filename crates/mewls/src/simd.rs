//! Running a kernel with the best vector instructions that the processor has.

/// Vectors on a cache line of their own. Left to themselves they straddle two, at half the speed.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Aligned<T>(pub(crate) T);

impl<T> std::ops::Deref for Aligned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> std::ops::DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// Runs `$body` with `$simd` bound to the best instruction set of this processor.
///
/// Whatever the body calls must be `#[inline(always)]`, and closures must not hold vector
/// arithmetic, or that code is compiled without the instruction set.
macro_rules! dispatch {
    ($arch:expr, |$simd:ident, $($name:ident: $kind:ty),*| -> $output:ty $body:block) => {{
        struct Call<'a>(std::marker::PhantomData<&'a ()>, $($kind),*);
        impl<'a> pulp::WithSimd for Call<'a> {
            type Output = $output;
            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                let Call(_, $($name),*) = self;
                $body
            }
        }
        $arch.dispatch(Call(std::marker::PhantomData, $($name),*))
    }};
}
pub(crate) use dispatch;

/// The same for plain loops, which the compiler turns into vectors. `work` must be `#[inline(always)]`.
/// Naming it `FnOnce` here spares it a wrapper, which would be compiled without the instruction set.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
