//! What every heap value carries: flags, and on demand a class of its own and instance variables.

use std::cell::{Cell, RefCell};

use super::{Class, Sym, Value};

/// Names without a leading `@` are hidden from Ruby code and free for native methods to use.
pub type Ivars = RefCell<Vec<(Sym, Value)>>;

/// One word in all: a program may hold millions of Strings.
#[derive(Default)]
pub struct Header {
    pub frozen: Cell<bool>,
    /// Whether the cycle collector has this value among its candidates.
    pub tracked: Cell<bool>,
    /// For the value's own use: a string's encoding and what is known of its bytes.
    pub spare: [Cell<u8>; 2],
    /// Its place among the extras, counted from one; zero for the many that have none.
    extra: Cell<u32>,
}

#[derive(Default)]
struct Extra {
    class: Cell<Option<Class>>,
    ivars: Ivars,
}

#[derive(Default)]
struct Extras {
    all: Vec<&'static Extra>,
    unused: Vec<u32>,
}

thread_local! {
    static EXTRAS: &'static RefCell<Extras> = Box::leak(Box::default());
}

#[inline(never)]
fn extra_at(place: u32) -> &'static Extra {
    EXTRAS.with(|extras| extras.borrow().all[place as usize - 1])
}

impl Header {
    #[inline]
    fn extra(&self) -> Option<&Extra> {
        (self.extra.get() != 0).then(|| extra_at(self.extra.get()))
    }

    fn extra_to_write(&self) -> &Extra {
        if self.extra.get() == 0 {
            let mut extras = EXTRAS.with(|extras| extras.borrow_mut());
            self.extra.set(extras.unused.pop().unwrap_or_else(|| {
                extras.all.push(Box::leak(Box::default()));
                extras.all.len() as u32
            }));
        }
        extra_at(self.extra.get())
    }

    /// The subclass or singleton class, when it is not the built-in class of the value's kind.
    #[inline]
    pub fn class(&self) -> Option<Class> {
        self.extra()?.class.get()
    }

    pub fn set_class(&self, class: Class) {
        self.extra_to_write().class.set(Some(class));
    }

    pub fn ivars(&self) -> Option<&Ivars> {
        self.extra().map(|extra| &extra.ivars)
    }

    pub fn ivars_to_write(&self) -> &Ivars {
        &self.extra_to_write().ivars
    }

    #[cold]
    fn release_extra(&self) {
        let extra = extra_at(self.extra.get());
        extra.class.set(None);
        let mut ivars = extra.ivars.take();
        EXTRAS.with(|extras| extras.borrow_mut().unused.push(self.extra.get()));
        super::gc::defer_if_deep(&mut ivars);
    }
}

impl Drop for Header {
    #[inline]
    fn drop(&mut self) {
        if self.extra.get() != 0 {
            self.release_extra();
        }
    }
}
