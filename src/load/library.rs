//! The standard library, embedded so that it needs no installation.

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Module {
    pub name: &'static str,
    pub text: &'static str,
}

pub const MODULES: &[Module] = &[];

pub fn find(name: &str) -> Option<&'static Module> {
    MODULES.iter().find(|module| module.name == name)
}
