//! Names every function, and places every info and static object, before any code is written that refers to them.

use std::mem::{offset_of, size_of};

use cranelift_entity::{EntityRef, PrimaryMap};
use cranelift_module::{DataId, FuncId, Linkage, Module};
use cranelift_object::ObjectModule;
use pifc_erase::closures::{FunctionId, Operand, Program, Sort, StaticId};
use pifc_erase::interface::Constructor;
use pifc_runtime::layout::{self, Info, Kind, LEAST_THUNK_WORDS, WORD_BYTES, Walked};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::conventions::{Routine, THUNK_PARAMETERS, own_signature, signature};
use crate::image::{Datum, Image};
use crate::references::References;

/// The runtime's functions.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Import {
    Start,
    Collect,
    Remember,
    Settle,
    Walk,
    Unpack,
    Follow,
    Stop,
    SelfDependent,
    Compute,
    Speculate,
    Conclude,
    Check,
    SetJump,
    NoValue,
    Unreachable,
}

/// With the numbers of parameters and of results.
const IMPORTS: &[(Import, &str, usize, usize)] = &[
    (Import::Start, "pifc_start", 3, 0),
    (Import::Collect, "pifc_collect", 3, 1),
    (Import::Remember, "pifc_remember", 2, 1),
    (Import::Settle, "pifc_settle", 1, 1),
    (Import::Walk, "pifc_walk", 2, 1),
    (Import::Unpack, "pifc_unpack", 3, 1),
    (Import::Follow, "pifc_follow", 1, 1),
    (Import::Stop, "pifc_stop", 1, 0),
    (Import::SelfDependent, "pifc_self_dependent", 0, 0),
    (Import::Compute, "pifc_compute", 0, 0),
    (Import::Speculate, "pifc_speculate", 4, 1),
    (Import::Conclude, "pifc_conclude", 2, 0),
    (Import::Check, "pifc_check", 0, 0),
    (Import::SetJump, "_setjmp", 1, 1),
    (Import::NoValue, "pifc_no_value", 0, 0),
    (Import::Unreachable, "pifc_unreachable", 0, 0),
];

/// What it takes to make an object of one sort: the offset of its info, the tag of a pointer to it, and its size.
#[derive(Clone, Copy)]
pub struct Mould {
    pub info: usize,
    pub tag: u64,
    pub words: usize,
}

pub struct Symbols {
    pub image: DataId,
    pub functions: PrimaryMap<FunctionId, FuncId>,
    pub routines: FxHashMap<Routine, FuncId>,
    pub imports: FxHashMap<Import, FuncId>,
    pub moulds: Moulds,
    pub statics: Statics,
    pub references: References,
}

pub struct Moulds {
    pub constructors: PrimaryMap<Constructor, Mould>,
    code: PrimaryMap<FunctionId, Mould>,
    pub successor: Mould,
    /// For the objects whose code is a routine.
    pub routines: FxHashMap<Routine, Mould>,
}

/// Tagged offsets.
#[derive(Default)]
pub struct Statics {
    objects: PrimaryMap<StaticId, usize>,
    pub tables_end: usize,
    /// It follows the program's own static objects.
    pub type_placeholder: usize,
    pub stuck_root: usize,
    /// The top-level thunks lie together, for the collector.
    pub thunks: usize,
    pub thunk_count: usize,
    pub registers: usize,
}

impl Symbols {
    pub fn declare(program: &Program, module: &mut ObjectModule, image: &mut Image) -> Result<Symbols, Error> {
        let foreign = module.isa().default_call_conv();
        let mut declare =
            |name: &str, linkage, signature| module.declare_function(name, linkage, &signature).map_err(Box::new);
        let (mut functions, mut routines, mut imports) =
            (PrimaryMap::new(), FxHashMap::default(), FxHashMap::default());
        for (id, function) in &program.functions {
            // The dots keep these apart from the names in libc.
            let (name, params) = (format!("pi.{}.{}", function.name, id.index()), function.params.len());
            functions.push(declare(
                &name,
                Linkage::Local,
                own_signature(if params == 0 {
                    THUNK_PARAMETERS
                } else {
                    params + usize::from(function.this.is_some())
                }),
            )?);
        }
        for routine in Routine::all(program) {
            let linkage = if routine == Routine::Main { Linkage::Export } else { Linkage::Local };
            routines.insert(routine, declare(&routine.name(), linkage, routine.signature(foreign))?);
        }
        for &(import, name, params, results) in IMPORTS {
            imports.insert(import, declare(name, Linkage::Import, signature(foreign, params, results))?);
        }
        let moulds = Moulds::place(program, &functions, &routines, image);
        crate::selections::describe(program, &moulds, image);
        let id = module.declare_data("pifc.image", Linkage::Local, true, false)?;
        let (statics, references) = Default::default();
        let mut symbols = Symbols { image: id, functions, routines, imports, moulds, statics, references };
        symbols.place_statics(program, image);
        let object = |id| symbols.statics.objects[id] & !(layout::TAG_MASK as usize);
        symbols.references = References::place(program, image, object, |id| symbols.moulds.code[id].info);
        symbols.statics.tables_end = image.reserve(0);
        Ok(symbols)
    }

    /// The word for an operand that is not a variable.
    pub fn datum(&self, operand: Operand) -> Datum {
        match operand {
            Operand::Number(number) => Datum::Plain(layout::number(number)),
            Operand::Big(number) => Datum::Plain(layout::handle(number.index())),
            Operand::Constant(constructor) => Datum::Plain(layout::constant(constructor.as_u32())),
            Operand::Type => Datum::Address(self.statics.type_placeholder),
            Operand::Static(id) => Datum::Address(self.statics.objects[id]),
            Operand::Var(var) => unreachable!("{var} has no value before the run"),
        }
    }

    fn place_statics(&mut self, program: &Program, image: &mut Image) {
        let thunk_count = program.statics.values().filter(|object| program.is_thunk(object.sort)).count();
        let thunks = image.reserve(thunk_count * LEAST_THUNK_WORDS * WORD_BYTES);
        let mut next_thunk = thunks;
        let mut place = |mould: Mould| {
            let start = if mould.tag == 0 { next_thunk } else { image.reserve(mould.words * WORD_BYTES) };
            next_thunk += if mould.tag == 0 { mould.words * WORD_BYTES } else { 0 };
            image.write(start, Datum::Address(mould.info));
            start + mould.tag as usize
        };
        self.statics = Statics {
            objects: program.statics.values().map(|object| place(self.moulds.of(object.sort))).collect(),
            tables_end: 0,
            type_placeholder: place(self.moulds.routines[&Routine::Type]),
            stuck_root: place(self.moulds.routines[&Routine::Stuck]),
            thunks,
            thunk_count,
            registers: image.reserve(size_of::<layout::Registers>()),
        };
        for (id, object) in &program.statics {
            let start = self.statics.objects[id] & !(layout::TAG_MASK as usize);
            for (word, &field) in (1..).zip(&object.fields) {
                image.write(start + word * WORD_BYTES, self.datum(field));
            }
        }
    }
}

impl Moulds {
    pub fn of(&self, sort: Sort) -> Mould {
        match sort {
            Sort::Constructor(constructor) => self.constructors[constructor],
            Sort::Successor => self.successor,
            Sort::Code(function) => self.code[function],
        }
    }

    fn place(
        program: &Program,
        functions: &PrimaryMap<FunctionId, FuncId>,
        routines: &FxHashMap<Routine, FuncId>,
        image: &mut Image,
    ) -> Moulds {
        let constructors = place_constructors(program, image);
        let successor = add_info(image, Kind::Successor, 2, layout::SUCCESSOR_TAG);

        let mut with_code = |code: FuncId, kind: Kind, fields: usize, arity: usize| {
            let mould = match arity {
                0 => add_info(image, kind, fields.max(LEAST_THUNK_WORDS - 1), 0),
                _ => add_info(image, kind, fields, layout::function_tag(arity)),
            };
            image.write(mould.info + offset_of!(Info, code), Datum::Function(code));
            mould
        };
        let code = program.functions.iter().map(|(id, function)| {
            let kind = if function.params.is_empty() { Kind::Thunk } else { Kind::Function };
            with_code(functions[id], kind, function.captured.len(), function.params.len())
        });
        let code = code.collect();
        let routines = Routine::all(program).filter_map(|routine| {
            let (kind, fields, arity) = routine.object()?;
            Some((routine, with_code(routines[&routine], kind, fields, arity)))
        });
        Moulds { constructors, code, successor, routines: routines.collect() }
    }
}

/// The runtime finds a constructor's info by its index, so these come first, with nothing between them.
fn place_constructors(program: &Program, image: &mut Image) -> PrimaryMap<Constructor, Mould> {
    let described = &program.interface.constructors;
    let marks = if program.walks() { &[Walked::No, Walked::Spine, Walked::Whole][..] } else { &[Walked::No] };
    let mut moulds = Vec::new();
    for (&walked, (id, constructor)) in marks.iter().flat_map(|walked| described.iter().map(move |it| (walked, it))) {
        let kind = if constructor.is_pair { Kind::Pair } else { Kind::Constructor };
        let mould = add_info(image, kind, constructor.fields, layout::constructor_tag(constructor.rank));
        image.write(mould.info + offset_of!(Info, constructor), Datum::Plain(id.as_u32().into()));
        image.write_half(mould.info + offset_of!(Info, spine), constructor.spine);
        image.write_half(mould.info + offset_of!(Info, walked), walked as u32);
        moulds.push(mould);
    }
    moulds.truncate(described.len());
    for (mould, constructor) in moulds.iter().zip(described.values()) {
        let name = image.string(&constructor.name);
        image.write(mould.info + offset_of!(Info, name), Datum::Address(name));
    }
    moulds.into_iter().collect()
}

fn add_info(image: &mut Image, kind: Kind, fields: usize, tag: u64) -> Mould {
    let info = image.reserve(size_of::<Info>());
    image.write_half(info + offset_of!(Info, words), 1 + fields as u32);
    image.write_half(info + offset_of!(Info, kind), kind as u32);
    Mould { info, tag, words: 1 + fields }
}
