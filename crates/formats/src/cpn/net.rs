//! The places, transitions, arcs and declarations of a CPN Tools file.

use std::collections::HashMap;

use roxmltree::{Document, Node};
use taktline_model::{Error, Result};

use super::eval::{Members, Scope};
use super::syntax::{self, Declaration, Expression, Fault};
use crate::xml::{self, child, children};

pub(super) struct Net<'a> {
    pub root: Node<'a, 'a>,
    pub scope: Scope,
    pub places: Vec<Place<'a>>,
    pub transitions: Vec<Transition<'a>>,
}

pub(super) struct Place<'a> {
    pub node: Node<'a, 'a>,
    pub name: String,
    pub colours: Colours,
    pub marking: Option<Inscription<'a>>,
    /// The transitions that put tokens here, and those that take them; ascending.
    pub producers: Vec<usize>,
    pub consumers: Vec<usize>,
}

/// What matters of a place's colour set.
#[derive(Clone, Copy)]
pub(super) struct Colours {
    /// Its tokens are all alike, so a number stands for that many.
    pub plain: bool,
    pub timed: bool,
}

pub(super) struct Transition<'a> {
    pub node: Node<'a, 'a>,
    pub name: String,
    pub guard: Option<Inscription<'a>>,
    pub delay: Option<Inscription<'a>>,
    pub inputs: Vec<Arc<'a>>,
    pub outputs: Vec<Arc<'a>>,
}

#[derive(Clone)]
pub(super) struct Arc<'a> {
    pub place: usize,
    pub inscription: Inscription<'a>,
}

/// An expression, and where it stands.
#[derive(Clone)]
pub(super) struct Inscription<'a> {
    pub expression: Expression,
    node: Node<'a, 'a>,
    /// Such as `the guard of transition "cut"`.
    role: String,
}

/// Refuses a construct at a node of the file.
pub(super) fn refuse(node: Node, cause: String, cure: &str) -> Error {
    xml::at(node, Error::new(cause).with_help(cure))
}

impl<'a> Inscription<'a> {
    fn parse(node: Node<'a, 'a>, text: &str, role: String) -> Result<Self> {
        let mut inscription = Inscription {
            expression: Expression::Tuple(Vec::new()),
            node,
            role,
        };
        if !syntax::is_blank(text) {
            inscription.expression =
                syntax::expression(text).map_err(|fault| inscription.blame(fault))?;
        }
        Ok(inscription)
    }

    /// The inscription in a child of `owner`, unless it is blank.
    fn of(owner: Node<'a, 'a>, tag: &str, role: &str) -> Result<Option<Self>> {
        let Some(node) = child(owner, tag).filter(|&node| !syntax::is_blank(text(node))) else {
            return Ok(None);
        };
        let text = text(node).trim_start();
        let delay = text.strip_prefix("@+").filter(|_| tag == "time");
        let role = format!("{role} {:?}", name(owner));
        Inscription::parse(node, delay.unwrap_or(text), role).map(Some)
    }

    pub fn blame(&self, fault: Fault) -> Error {
        let cause = format!(
            "{}, `{}`, is not supported: {fault}",
            self.role,
            shorten(text(self.node))
        );
        refuse(
            self.node,
            cause,
            "a shop's inscriptions are constants, or exact arithmetic on the tokens that a transition takes",
        )
    }
}

/// The text of a node's `text` child.
fn text<'a>(node: Node<'a, 'a>) -> &'a str {
    child(node, "text")
        .and_then(|text| text.text())
        .unwrap_or_default()
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn shorten(text: &str) -> String {
    let line = one_line(text);
    line.char_indices()
        .nth(60)
        .map_or(line.clone(), |(end, _)| format!("{}...", &line[..end]))
}

/// A place's or transition's name, or else its id.
fn name(node: Node) -> String {
    let name = Some(one_line(text(node))).filter(|name| !name.is_empty());
    name.unwrap_or_else(|| node.attribute("id").unwrap_or("unnamed").into())
}

impl<'a> Net<'a> {
    pub fn read(document: &'a Document<'a>) -> Result<Self> {
        let top = document.root_element();
        let root = child(top, "cpnet").ok_or_else(|| {
            refuse(
                top,
                "the file has no `cpnet` element".into(),
                "a cpn file is one that CPN Tools saves",
            )
        })?;
        let elements = || children(root, "page").flat_map(|page| page.children());
        elements().try_for_each(refuse_other_constructs)?;

        let mut net = Net {
            root,
            scope: Scope::default(),
            places: Vec::new(),
            transitions: Vec::new(),
        };
        let colour_sets = net.declare();
        let places = net.add_places(
            elements().filter(|node| node.has_tag_name("place")),
            &colour_sets,
        )?;
        let mut transitions = HashMap::new();
        for node in elements().filter(|node| node.has_tag_name("trans")) {
            register(&mut transitions, node, net.transitions.len())?;
            net.transitions.push(Transition::read(node)?);
        }
        for node in elements().filter(|node| node.has_tag_name("arc")) {
            net.add_arc(
                node,
                end(node, "placeend", &places)?,
                end(node, "transend", &transitions)?,
            )?;
        }
        for place in &mut net.places {
            place.producers.sort_unstable();
            place.consumers.sort_unstable();
        }
        Ok(net)
    }

    /// Reads the declarations, and returns the colour sets.
    fn declare(&mut self) -> HashMap<&'a str, Colours> {
        let mut sets: HashMap<&str, Colours> = HashMap::new();
        let ids = |node: Node<'a, 'a>| {
            node.descendants()
                .filter(|id| id.has_tag_name("id"))
                .filter_map(|id| id.text())
                .map(str::trim)
        };
        for node in children(self.root, "globbox").flat_map(|globbox| globbox.descendants()) {
            if node.has_tag_name("ml") {
                let own = node.text().filter(|text| !text.trim().is_empty());
                let source = own
                    .or_else(|| child(node, "layout")?.text())
                    .unwrap_or_default();
                syntax::declarations(source)
                    .into_iter()
                    .for_each(|(name, what)| self.scope.declare(name, what));
            } else if node.has_tag_name("color")
                && let Some(set) = ids(node).next()
            {
                let parts = || ids(node).skip(1).filter_map(|part| sets.get(part));
                let layout = child(node, "layout")
                    .and_then(|layout| layout.text())
                    .unwrap_or_default();
                let says_timed = layout
                    .trim_end_matches([';', ' ', '\n'])
                    .ends_with(" timed");
                let colours = Colours {
                    plain: child(node, "unit").is_some()
                        || (child(node, "alias").is_some() && parts().any(|part| part.plain)),
                    timed: child(node, "timed").is_some()
                        || says_timed
                        || parts().any(|part| part.timed),
                };
                sets.insert(set, colours);
                self.declare_members(set, node, ids(node).skip(1).map(String::from).collect());
            }
        }
        sets
    }

    fn declare_members(&mut self, set: &str, node: Node<'a, 'a>, names: Vec<String>) {
        let index = child(node, "index").and_then(|index| {
            let mut ends = children(index, "ml").map(|end| syntax::expression(end.text()?).ok());
            Some(Members::Index(
                names.first()?.clone(),
                Box::new([ends.next()??, ends.next()??]),
            ))
        });
        if let Some(members) =
            index.or_else(|| child(node, "enum").map(|_| Members::Symbols(names.clone())))
        {
            self.scope.members.insert(set.into(), members);
            self.scope
                .names
                .extend(names.into_iter().map(|name| (name, Declaration::Symbol)));
        }
    }

    /// Adds the places, one for all the members of a fusion set, and returns their positions by id.
    fn add_places(
        &mut self,
        nodes: impl Iterator<Item = Node<'a, 'a>>,
        sets: &HashMap<&str, Colours>,
    ) -> Result<HashMap<&'a str, usize>> {
        let mut fusion_of = HashMap::new();
        for fusion in children(self.root, "fusion") {
            let members =
                children(fusion, "fusion_elm").filter_map(|member| member.attribute("idref"));
            fusion_of.extend(members.map(|id| (id, fusion.id())));
        }
        let (mut positions, mut fused) = (HashMap::new(), HashMap::new());
        for node in nodes {
            let fusion = node.attribute("id").and_then(|id| fusion_of.get(id));
            let position = *fused
                .entry(fusion.copied().unwrap_or(node.id()))
                .or_insert(self.places.len());
            register(&mut positions, node, position)?;
            let marking = Inscription::of(node, "initmark", "the marking of place")?;
            if let Some(place) = self.places.get_mut(position) {
                place.marking = place.marking.take().or(marking);
                continue;
            }
            let set = child(node, "type").map_or("", |kind| text(kind).trim());
            let unknown = Colours {
                plain: matches!(set, "" | "UNIT"),
                timed: true,
            };
            let colours = sets.get(set).copied().unwrap_or(unknown);
            self.places.push(Place {
                node,
                name: name(node),
                colours,
                marking,
                producers: Vec::new(),
                consumers: Vec::new(),
            });
        }
        Ok(positions)
    }

    fn add_arc(&mut self, node: Node<'a, 'a>, place: usize, transition: usize) -> Result<()> {
        let (at, by) = (&mut self.places[place], &mut self.transitions[transition]);
        let role = format!(
            "the arc between {:?} and {:?}",
            shorten(&at.name),
            shorten(&by.name)
        );
        let holder = child(node, "annot").unwrap_or(node);
        let arc = Arc {
            place,
            inscription: Inscription::parse(holder, text(holder), role)?,
        };
        let orientation = node.attribute("orientation");
        if orientation != Some("PtoT") {
            at.producers.push(transition);
            by.outputs.push(arc.clone());
        }
        if orientation != Some("TtoP") {
            at.consumers.push(transition);
            by.inputs.push(arc);
        }
        Ok(())
    }
}

impl<'a> Transition<'a> {
    fn read(node: Node<'a, 'a>) -> Result<Self> {
        Ok(Transition {
            guard: Inscription::of(node, "cond", "the guard of transition")?,
            delay: Inscription::of(node, "time", "the delay of transition")?,
            node,
            name: name(node),
            inputs: Vec::new(),
            outputs: Vec::new(),
        })
    }
}

const SAVE_AGAIN: &str = "save the net again from CPN Tools";

fn register<'a>(
    positions: &mut HashMap<&'a str, usize>,
    node: Node<'a, 'a>,
    position: usize,
) -> Result<()> {
    match node.attribute("id") {
        Some(id) if positions.insert(id, position).is_none() => Ok(()),
        _ => Err(refuse(
            node,
            format!("{:?} has no id of its own", name(node)),
            SAVE_AGAIN,
        )),
    }
}

fn end(arc: Node, tag: &str, positions: &HashMap<&str, usize>) -> Result<usize> {
    let position = child(arc, tag).and_then(|end| positions.get(end.attribute("idref")?).copied());
    let cause = || format!("an arc's {tag} refers to nothing in the net");
    position.ok_or_else(|| refuse(arc, cause(), SAVE_AGAIN))
}

/// Refuses what no shop has, whatever the rest of the net.
fn refuse_other_constructs(node: Node) -> Result<()> {
    let has = |tag| {
        child(node, tag)
            .is_some_and(|part| !syntax::is_blank(text(part)) && text(part).trim() != "P_NORMAL")
    };
    let orientation = node.attribute("orientation").unwrap_or_default();
    let (construct, cure) = match node.tag_name().name() {
        "place" if child(node, "port").is_some() => {
            ("is a port place", "draw the shop without subpages")
        }
        "trans" if child(node, "subst").is_some() => (
            "is a substitution transition",
            "draw the shop without subpages",
        ),
        "trans" if has("code") => (
            "has a code segment",
            "give a task's duration as a delay, such as @+5",
        ),
        "trans" if has("priority") => (
            "has a priority",
            "remove it: the solver chooses the order of tasks",
        ),
        "trans" if has("channel") => ("has a channel", "join tasks by places"),
        "arc" if !matches!(orientation, "PtoT" | "TtoP" | "BOTHDIR") => {
            let kind = shorten(orientation);
            let cause = format!("an arc of kind {kind:?} is not supported in a shop");
            return Err(refuse(node, cause, "use ordinary arcs"));
        }
        _ => return Ok(()),
    };
    let sort = if node.has_tag_name("place") {
        "place"
    } else {
        "transition"
    };
    let name = name(node);
    let cause = format!("{sort} {name:?} {construct}, which is not supported in a shop");
    Err(refuse(node, cause, cure))
}
