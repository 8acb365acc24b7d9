//! All that outlives the types: the constructors, and how each entry point reads its arguments and prints its result.

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use pifc_core::entry::{self, EncodedBinder, Entry, Literal, Parameter, ShapeId};
use pifc_core::program::{ConstructorId, DataId, Program};
use pifc_core::term::{Name, UBig};
use rustc_hash::FxHashSet;

use crate::provenance::Provenance;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Constructor(u32);
entity_impl!(Constructor);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BigNumber(u32);
entity_impl!(BigNumber);

pub struct Interface {
    /// The numerals that fit in no word.
    pub big_numbers: PrimaryMap<BigNumber, UBig>,
    /// The constructors of one datatype are neighbours. The last of all is `Refl`.
    pub constructors: PrimaryMap<Constructor, ConstructorInfo>,
    pub entries: Vec<EntryInfo>,
    pub provenance: Provenance,
    /// The datatypes other than numbers that the program uses, and that are stored as numbers.
    pub(crate) stored_as_numbers: FxHashSet<Name>,
    /// Whether one datatype may be stored as another. That takes a printer that knows the datatype of all that it meets,
    /// and a user who has not asked to keep encodings.
    pub(crate) stores_freely: bool,
}

pub struct ConstructorInfo {
    pub name: Name,
    /// Irrelevant fields are not counted.
    pub fields: usize,
    /// How many constructors with fields come before it in its datatype.
    pub rank: usize,
    pub is_pair: bool,
    /// A bit for each of the first fields, set if that has the constructor's own datatype.
    pub spine: u32,
    /// The indices of the constructors of its datatype.
    pub(crate) siblings: Range<usize>,
}

impl ConstructorInfo {
    pub(crate) fn recurs(&self, field: usize) -> bool {
        field < u32::BITS as usize && self.spine >> field & 1 == 1
    }
}

pub struct EntryInfo {
    pub parameters: Vec<Parameter>,
    pub grammar: String,
    pub yields: bool,
    /// Positions among the program's entries: of a function for each constructor of the grammar, and if the result is
    /// an action, of the one that passes text to it. The optimiser takes these for roots, whose arguments may be anything.
    pub makers: Range<usize>,
    pub resume: Option<usize>,
    /// Shapes refer to each other by their positions here.
    pub shapes: Vec<Shape>,
    pub result: usize,
    pub(crate) may_print_function: bool,
}

/// How to print a value: [`entry::Shape`] without its datatypes.
pub enum Shape {
    Plain,
    Number,
    /// Stored as a number, and printed with these constructors.
    Counted {
        zero: Constructor,
        succ: Constructor,
    },
    /// The shapes of the fields of each constructor, from the datatype's first.
    Data {
        first: Constructor,
        /// The first constructor of the datatype that this one is stored as.
        stored: Constructor,
        fields: Vec<Vec<usize>>,
        literal: Option<Literal>,
    },
    /// For each binder, the shapes of the variable's arguments. `None` is a type, at either level.
    Encoded {
        binders: Vec<Option<Vec<Option<usize>>>>,
        result: usize,
    },
}

impl Constructor {
    pub(crate) fn of(id: ConstructorId) -> Constructor {
        Constructor::new(id.index())
    }

    pub fn boolean(value: bool) -> Constructor {
        Constructor::of(if value { ConstructorId::TRUE } else { ConstructorId::FALSE })
    }
}

impl Interface {
    pub(crate) fn new(program: &Program, entries: &[Entry], stores_freely: bool) -> Interface {
        let mut constructors = PrimaryMap::new();
        let mut rank = 0;
        for (id, constructor) in program.constructors() {
            let fields = constructor.relevant_fields().count();
            rank = if constructor.tag == 0 { 0 } else { rank };
            let first = id.index() - constructor.tag;
            let bits = constructor.relevant_fields().zip(0..u32::BITS);
            constructors.push(ConstructorInfo {
                name: constructor.name.clone(),
                fields,
                rank,
                is_pair: constructor.is_pair(),
                spine: bits.map(|(field, at)| u32::from(field.is_of(constructor.data)) << at).sum(),
                siblings: first..first + program[constructor.data].constructors.len(),
            });
            rank += usize::from(fields > 0);
        }
        let entries = entries.iter().map(|entry| entry_info(program, entry, stores_freely)).collect();
        let mut interface = Interface {
            big_numbers: PrimaryMap::new(),
            constructors,
            entries,
            provenance: Provenance::default(),
            stored_as_numbers: FxHashSet::default(),
            stores_freely,
        };
        interface.add_constructor("Refl", 0);
        interface
    }

    /// The only one of a new datatype.
    pub(crate) fn add_constructor(&mut self, name: &str, fields: usize) -> Constructor {
        let siblings = self.constructors.len()..self.constructors.len() + 1;
        self.constructors.push(ConstructorInfo {
            name: name.into(),
            fields,
            rank: 0,
            is_pair: false,
            spine: 0,
            siblings,
        })
    }

    pub(crate) fn refl(&self) -> Constructor {
        Constructor::new(self.constructors.len() - 1)
    }

    /// Whether a function may be evaluated without being called. Only the printer does that.
    pub(crate) fn may_print_function(&self) -> bool {
        self.entries.iter().any(|entry| entry.may_print_function)
    }

    /// Whether the two stand at the same place in datatypes of the same layout. An enumeration is never renamed, since
    /// comparisons and the command line make its values.
    pub(crate) fn may_store_as(&self, old: Constructor, new: Constructor) -> bool {
        let [old, new] = [old, new].map(|id| {
            let siblings = self.constructors[id].siblings.clone();
            let all = siblings.clone().map(|index| &self.constructors[Constructor::new(index)]);
            (id.index() - siblings.start, all.map(|it| (it.fields, it.is_pair, it.spine)).collect::<Vec<_>>())
        });
        self.stores_freely && old == new && old.1.iter().any(|&(fields, ..)| fields > 0)
    }

    pub(crate) fn rename_stored(&mut self, rename: impl Fn(&mut Constructor)) {
        for shape in self.entries.iter_mut().flat_map(|entry| &mut entry.shapes) {
            if let Shape::Data { stored, .. } = shape {
                rename(stored);
            }
        }
    }

    /// The fields that the printer may read.
    pub(crate) fn printed_fields(&self) -> impl Iterator<Item = (Constructor, usize)> {
        let shapes = self.entries.iter().flat_map(|entry| &entry.shapes);
        let by_shape = shapes.flat_map(|shape| match shape {
            Shape::Data { stored, .. } => self.constructors[*stored].siblings.clone(),
            _ => 0..0,
        });
        let printed = by_shape.chain(0..if self.stores_freely { 0 } else { self.constructors.len() });
        printed.map(Constructor::new).flat_map(|id| (0..self.constructors[id].fields).map(move |field| (id, field)))
    }
}

fn entry_info(program: &Program, entry: &Entry, stores_freely: bool) -> EntryInfo {
    EntryInfo {
        parameters: entry.parameters.clone(),
        grammar: entry.grammar.text.clone(),
        yields: entry.yields,
        makers: 0..0,
        resume: None,
        shapes: (0..entry.shapes.0.len()).map(|id| shape(program, &entry.shapes, ShapeId(id), stores_freely)).collect(),
        result: entry.result.0,
        may_print_function: entry.may_print_function,
    }
}

fn shape(program: &Program, shapes: &entry::Shapes, id: ShapeId, stores_freely: bool) -> Shape {
    match &shapes[id] {
        entry::Shape::Plain => Shape::Plain,
        entry::Shape::Number(_) => Shape::Number,
        entry::Shape::Data { data, .. } if stores_freely && let Some(number) = program.number_shape(*data) => {
            Shape::Counted { zero: Constructor::of(number.zero), succ: Constructor::of(number.succ) }
        }
        entry::Shape::Data { data, fields } => constructors(program, *data).next().map_or(Shape::Plain, |first| {
            let fields = fields.iter().map(|shapes| shapes.iter().map(|id| id.0).collect()).collect();
            Shape::Data { first, stored: first, fields, literal: shapes.literal(program, id) }
        }),
        entry::Shape::Encoded { binders, result } => {
            let binder = |binder: &EncodedBinder| match binder {
                EncodedBinder::Type => None,
                EncodedBinder::Variable(args) => Some(args.iter().map(|arg| arg.map(|id| id.0)).collect()),
            };
            Shape::Encoded { binders: binders.iter().map(binder).collect(), result: result.0 }
        }
    }
}

fn constructors(program: &Program, data: DataId) -> impl Iterator<Item = Constructor> {
    program[data].constructors.iter().copied().map(Constructor::of)
}
