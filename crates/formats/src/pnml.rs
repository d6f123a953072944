//! Event graphs in the Petri Net Markup Language.
//!
//! The standard has no time, so a place's window goes where it leaves room for tools:
//!
//! ```xml
//! <toolspecific tool="taktline" version="1"><window min="2" max="3"/></toolspecific>
//! ```
//!
//! A closed MathML interval in a place's `<delay>`, as TINA writes on transitions, is read too.

use std::collections::HashMap;

use roxmltree::Node;
use taktline_model::event_graph::{EventGraph, Place};
use taktline_model::{Error, Problem, Result, Time, escape};

use crate::Source;
use crate::cycle_ratio::whole;
use crate::source::at_item;
use crate::xml::{self, child, children};

const OURS: &str = r#"<toolspecific tool="taktline" version="1">"#;

/// The labels by which tools put time on a transition or an arc.
const TIMES: [&str; 6] = ["delay", "interval", "duration", "time", "timing", "timed"];

/// The text of one of a node's labels, such as its name.
fn label<'a>(node: Node<'a, 'a>, name: &'static str) -> Option<&'a str> {
    let label = child(node, name)?;
    let holder = child(label, "text")
        .or(child(label, "value"))
        .unwrap_or(label);
    let text = label.attribute("value").or(holder.text());
    Some(text.unwrap_or_default().trim())
}

/// What Taktline keeps in a node.
fn ours<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    let own = children(node, "toolspecific").filter(|it| it.attribute("tool") == Some("taktline"));
    own.flat_map(|own| own.children()).filter(Node::is_element)
}

fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    let name = label(node, "name").filter(|name| !name.is_empty());
    name.or(node.attribute("id")).unwrap_or_default()
}

/// `the place "p1" <cause>`, at its line.
fn fault(node: Node, cause: impl std::fmt::Display) -> Error {
    let sort = node.tag_name().name();
    xml::at(
        node,
        Error::new(format!("the {sort} {:?} {cause}", name(node))),
    )
}

/// Reads a net that is an event graph with its time on places.
pub fn read(source: &Source) -> Result<Problem> {
    let text = source.text()?;
    let document = xml::parse(&text)?;
    let mut nets = children(document.root_element(), "net");
    let none = Error::new("the file holds no <net>, so it is not PNML");
    let net = nets
        .next()
        .ok_or_else(|| xml::at(document.root_element(), none))?;
    if let Some(second) = nets.next() {
        return Err(fault(second, "is the file's second").with_help("keep one net in a file"));
    }
    let parts = Parts::gather(net)?;
    let mut graph = EventGraph {
        name: label(net, "name").map_or_else(|| source.stem(), String::from),
        places: parts.places()?,
        ..EventGraph::default()
    };
    for setting in ours(net) {
        match setting.tag_name().name() {
            "strict" => graph.strict = true,
            "unit" => graph.unit = setting.text().map(String::from),
            other => return Err(fault(net, format!("has the unknown setting <{other}>"))),
        }
    }
    let at_node = |place: usize, error| xml::at(parts.places[place], error);
    graph
        .validate()
        .map_err(|error| at_item(error, "places", at_node))?;
    Ok(Problem::EventGraph(graph))
}

/// The parts of a net, from all its pages.
#[derive(Default)]
struct Parts<'a> {
    places: Vec<Node<'a, 'a>>,
    transitions: Vec<Node<'a, 'a>>,
    arcs: Vec<Node<'a, 'a>>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
}

impl<'a> Parts<'a> {
    fn gather(net: Node<'a, 'a>) -> Result<Parts<'a>> {
        let mut parts = Parts::default();
        let on_a_page = |node: &Node| {
            let mut holders = node.ancestors().skip(1).take_while(|&holder| holder != net);
            holders.all(|holder| holder.tag_name().name() == "page")
        };
        for node in net.descendants().filter(Node::is_element).filter(on_a_page) {
            match node.tag_name().name() {
                "place" => parts.places.push(node),
                "transition" => parts.transitions.push(node),
                "referencePlace" | "referenceTransition" => {}
                "arc" => {
                    parts.arcs.push(node);
                    continue;
                }
                _ => continue,
            }
            let id = node
                .attribute("id")
                .ok_or_else(|| fault(node, "has no id"))?;
            if parts.by_id.insert(id, node).is_some() {
                return Err(fault(node, format!("repeats the id {id:?}")));
            }
        }
        Ok(parts)
    }

    /// The place or transition that an end of an arc leads to, through any references.
    fn end(&self, arc: Node, attribute: &str) -> Result<Node<'a, 'a>> {
        let mut id = arc.attribute(attribute).unwrap_or_default();
        for _ in 0..64 {
            let Some(&node) = self.by_id.get(id) else {
                break;
            };
            if !node.tag_name().name().starts_with("reference") {
                return Ok(node);
            }
            id = node.attribute("ref").unwrap_or_default();
        }
        Err(fault(
            arc,
            format!("has a {attribute} that leads to no place or transition"),
        ))
    }

    fn places(&self) -> Result<Vec<Place>> {
        if let Some(&timed) = self.transitions.iter().find(|&&it| is_timed(it)) {
            let help = "Taktline reads P-time nets, which have their windows on places";
            return Err(fault(timed, "is timed").with_help(help));
        }
        let mut neighbours: HashMap<Node, [Vec<Node>; 2]> = HashMap::new();
        for &arc in &self.arcs {
            let (source, target) = (self.end(arc, "source")?, self.end(arc, "target")?);
            let (place, side, transition) = match [source, target].map(|end| end.tag_name().name())
            {
                ["transition", "place"] => (target, 0, source),
                ["place", "transition"] => (source, 1, target),
                [sort, _] => return Err(fault(arc, format!("joins two {sort}s"))),
            };
            check_arc(arc, place)?;
            neighbours.entry(place).or_default()[side].push(transition);
        }
        let (places, transitions) = (Naming::of(&self.places), Naming::of(&self.transitions));
        let read = |&node: &Node<'a, 'a>| {
            let [from, to] = only_neighbours(node, neighbours.remove(&node).unwrap_or_default())?;
            let mut place = Place {
                name: Some(places.name(node)),
                from: transitions.name(from),
                to: transitions.name(to),
                ..Place::default()
            };
            read_labels(node, &mut place).map(|()| place)
        };
        self.places.iter().map(read).collect()
    }
}

/// Names that tell nodes apart, as PNML's own need not.
struct Naming<'a>(HashMap<&'a str, usize>);

impl<'a> Naming<'a> {
    fn of(nodes: &[Node<'a, 'a>]) -> Naming<'a> {
        let mut uses = HashMap::new();
        nodes
            .iter()
            .for_each(|&node| *uses.entry(name(node)).or_default() += 1);
        Naming(uses)
    }

    fn name(&self, node: Node) -> String {
        match self.0.get(name(node)) {
            Some(2..) => format!(
                "{} ({})",
                name(node),
                node.attribute("id").unwrap_or_default()
            ),
            _ => name(node).into(),
        }
    }
}

fn is_timed(node: Node) -> bool {
    TIMES
        .iter()
        .any(|time| label(node, time).is_some_and(|text| text != "false"))
}

/// A whole number as tools write it; PIPE puts the token's colour before it.
fn count(text: &str) -> &str {
    text.strip_prefix("Default,").unwrap_or(text)
}

fn check_arc(arc: Node, place: Node) -> Result<()> {
    let sort = label(arc, "type")
        .or(label(arc, "arctype"))
        .or(arc.attribute("type"));
    let cause = match (sort, label(arc, "inscription").map(count)) {
        (Some(sort), _) if sort != "normal" => format!("has an arc of type {sort:?}"),
        (_, Some(weight)) if !matches!(weight, "" | "1") => {
            format!("has an arc of weight {weight}")
        }
        _ if is_timed(arc) => "has a timed arc".into(),
        _ => return Ok(()),
    };
    Err(xml::at(arc, fault(place, cause))
        .with_help("an event graph has only plain arcs of weight 1"))
}

fn only_neighbours<'a>(
    place: Node,
    [inputs, outputs]: [Vec<Node<'a, 'a>>; 2],
) -> Result<[Node<'a, 'a>; 2]> {
    if let ([from], [to]) = (&inputs[..], &outputs[..]) {
        return Ok([*from, *to]);
    }
    let (inputs, outputs) = (inputs.len(), outputs.len());
    let cause = format!(
        "has {inputs} input and {outputs} output transitions, so the net is no event graph"
    );
    Err(fault(place, cause).with_help("in an event graph each place has one of each"))
}

fn read_labels(node: Node, place: &mut Place) -> Result<()> {
    let time = |text: &str| {
        (text.trim().parse::<Time>())
            .map_err(|cause| fault(node, format!("has a bad time: {cause}")))
    };
    if child(node, "hlinitialMarking")
        .or(child(node, "type"))
        .is_some()
    {
        return Err(
            fault(node, "has coloured tokens").with_help("save the net as a place/transition net")
        );
    }
    if let Some(marking) = label(node, "initialMarking").filter(|text| !text.is_empty()) {
        let what = format!("the marking of the place {:?}", name(node));
        place.tokens = whole(count(marking), &what).map_err(|error| xml::at(node, error))?;
    }
    if let Some(delay) = child(node, "delay") {
        let interval = child(delay, "interval").unwrap_or(delay);
        let ends: Vec<Node> = interval.children().filter(Node::is_element).collect();
        let is_number = |end: Node| end.tag_name().name() == "cn";
        let is_infinite =
            |end: Node| end.tag_name().name() == "infinity" || end.text() == Some("infty");
        let value = |end: Node| time(end.text().unwrap_or_default());
        (place.min, place.max) =
            match (interval.attribute("closure").unwrap_or("closed"), &ends[..]) {
                ("closed", &[min, max]) if is_number(min) && is_number(max) => {
                    (value(min)?, Some(value(max)?))
                }
                ("closed" | "closed-open", &[min, max]) if is_number(min) && is_infinite(max) => {
                    (value(min)?, None)
                }
                _ => return Err(fault(node, "has a delay that is not a closed interval")),
            };
    } else if is_timed(node) {
        let help = format!("write {OURS}<window min=\"2\" max=\"3\"/></toolspecific>");
        return Err(fault(node, "is timed in a way that Taktline does not read").with_help(help));
    }
    for part in ours(node) {
        match part.tag_name().name() {
            "window" => {
                for bound in part.attributes() {
                    match bound.name() {
                        "min" => place.min = time(bound.value())?,
                        "max" => place.max = Some(time(bound.value())?),
                        other => {
                            return Err(fault(
                                node,
                                format!("has a window with {other:?}, not min or max"),
                            ));
                        }
                    }
                }
            }
            "tag" => place.tags.push(time(part.text().unwrap_or_default())?),
            "unnamed" => place.name = None,
            other => return Err(fault(node, format!("has the unknown setting <{other}>"))),
        }
    }
    Ok(())
}

/// Writes an event graph as a place/transition net.
pub fn write(problem: &Problem) -> Result<String> {
    let Problem::EventGraph(graph) = problem else {
        return Err(Error::new(format!(
            "PNML holds an event_graph, not a problem of kind {}",
            problem.kind()
        )));
    };
    let net = graph.net()?;
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        r#"<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">"#.into(),
        r#"  <net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">"#.into(),
        format!("    {}", labelled("name", &graph.name)),
    ];
    let unit = graph
        .unit
        .iter()
        .map(|unit| format!("<unit>{}</unit>", escape::markup(unit)));
    let settings: String = unit
        .chain(graph.strict.then(|| "<strict/>".into()))
        .collect();
    lines.extend((!settings.is_empty()).then(|| format!("    {OURS}{settings}</toolspecific>")));
    lines.push(r#"    <page id="page">"#.into());
    for (event, name) in net.events.iter().enumerate() {
        lines.push(format!(
            r#"      <transition id="t{event}">{}</transition>"#,
            labelled("name", name)
        ));
    }
    for (at, (place, window)) in graph.places.iter().zip(&net.windows).enumerate() {
        lines.push(format!(r#"      <place id="p{at}">"#));
        lines.extend(place_labels(place).map(|label| format!("        {label}")));
        lines.push("      </place>".into());
        lines.push(format!(
            r#"      <arc id="in{at}" source="t{}" target="p{at}"/>"#,
            window.from
        ));
        lines.push(format!(
            r#"      <arc id="out{at}" source="p{at}" target="t{}"/>"#,
            window.to
        ));
    }
    lines.push("    </page>\n  </net>\n</pnml>\n".into());
    Ok(lines.join("\n"))
}

fn labelled(label: &str, text: &str) -> String {
    format!("<{label}><text>{}</text></{label}>", escape::markup(text))
}

fn place_labels(place: &Place) -> impl Iterator<Item = String> {
    let name = place.name.as_ref().map(|name| labelled("name", name));
    let marking = (place.tokens > 0).then(|| labelled("initialMarking", &place.tokens.to_string()));
    let max = place
        .max
        .map(|max| format!(r#" max="{}""#, max.to_decimal()))
        .unwrap_or_default();
    let tags = place
        .tags
        .iter()
        .map(|tag| format!("<tag>{}</tag>", tag.to_decimal()));
    let rest: String = tags
        .chain(name.is_none().then(|| "<unnamed/>".into()))
        .collect();
    let window = format!(
        r#"{OURS}<window min="{}"{max}/>{rest}</toolspecific>"#,
        place.min.to_decimal()
    );
    name.into_iter().chain(marking).chain([window])
}
