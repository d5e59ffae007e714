//! Lends something on the stack to a holder that may outlive it. The loan is checked at run time.

use std::cell::Cell;
use std::marker::PhantomData;
use std::rc::Rc;

/// Names a type that borrows, apart from how long it borrows for.
pub trait Lendable: 'static {
    type Borrowed<'a>: ?Sized + 'a;
}

pub struct Loan<L> {
    slot: Rc<Slot>,
    lent: PhantomData<fn(L) -> L>,
}

struct Slot {
    /// Of the lender's reference. Null once the loan has ended.
    address: Cell<*mut ()>,
    /// A use on another stack could be suspended there until after the loan's end.
    stack: usize,
    busy: Cell<bool>,
}

struct Recall(Rc<Slot>);

impl Drop for Recall {
    fn drop(&mut self) {
        self.0.address.set(std::ptr::null_mut());
    }
}

struct Release<'a>(&'a Cell<bool>);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        self.0.set(false);
    }
}

pub fn lend<L: Lendable, T>(
    mut borrowed: &mut L::Borrowed<'_>,
    during: impl FnOnce(Loan<L>) -> T,
) -> T {
    let address = Cell::new((&raw mut borrowed).cast());
    let recall =
        Recall(Rc::new(Slot { address, stack: super::stack::identity(), busy: Cell::new(false) }));
    during(Loan { slot: recall.0.clone(), lent: PhantomData })
}

impl<L: Lendable> Loan<L> {
    /// None when the loan has ended, is already in use, or was made on another stack.
    pub fn with<T>(&self, work: impl for<'a> FnOnce(&mut L::Borrowed<'a>) -> T) -> Option<T> {
        let address = self.slot.address.get();
        if address.is_null()
            || self.slot.stack != super::stack::identity()
            || self.slot.busy.replace(true)
        {
            return None;
        }
        let _release = Release(&self.slot.busy);
        // SAFETY: the address is set only while `lend` runs further up this stack, `busy` makes this the one use, and
        // `work` must accept any lifetime, so it can keep nothing.
        Some(work(unsafe { &mut **address.cast::<&mut L::Borrowed<'_>>() }))
    }
}
