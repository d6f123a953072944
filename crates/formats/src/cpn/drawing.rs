//! The XML of CPN Tools 4 (format 6), with the graphics that the tool expects of each element.

use taktline_model::escape::markup;

/// A position on the page; `y` grows upwards.
pub(super) type Point = (i64, i64);

const PROLOGUE: &str = r#"<?xml version="1.0" encoding="iso-8859-1"?>
<!DOCTYPE workspaceElements PUBLIC "-//CPN//DTD CPNXML 1.0//EN" "http://cpntools.org/DTD/6/cpn.dtd">
<workspaceElements>
<generator tool="CPN Tools" version="4.0.1" format="6"/>
<cpnet>
<globbox>
<block id="ID1"><id>Shop</id>
<color id="ID2"><id>INT</id><int/><layout>colset INT = int;</layout></color>
<color id="ID3"><id>STRING</id><string/><layout>colset STRING = string;</layout></color>
<color id="ID4"><id>JOB</id><timed/><unit/><layout>colset JOB = unit timed;</layout></color>
<color id="ID5"><id>RESOURCE</id><timed/><product><id>STRING</id><id>INT</id></product><layout>colset RESOURCE = product STRING * INT timed;</layout></color>
<var id="ID6"><type><id>STRING</id></type><id>r</id><layout>var r : STRING;</layout></var>
<var id="ID7"><type><id>INT</id></type><id>c</id><layout>var c : INT;</layout></var>
</block>
</globbox>
<page id="ID8">
"#;
const EPILOGUE: &str = r#"<binders><cpnbinder id="ID10" x="250" y="40" width="1000" height="700"><sheets>
<cpnsheet id="ID11" panx="-400.0" pany="-100.0" zoom="1.0" instance="ID9"><zorder><position value="0"/></zorder></cpnsheet>
</sheets><zorder><position value="0"/></zorder></cpnbinder></binders>
<monitorblock name="Monitors"/>
</cpnet>
</workspaceElements>
"#;
/// Ids below this are those of the fixed text. An element's inscriptions take the ids after its own.
const FIRST_ID: usize = 100;
const IDS_PER_ELEMENT: usize = 5;

/// One page. Elements go by the order in which they were drawn.
#[derive(Default)]
pub(super) struct Drawing {
    points: Vec<Point>,
    places: String,
    transitions: String,
    arcs: String,
}

/// Text as ASCII, which reads the same in the declared encoding and in any other.
fn escape(text: &str) -> String {
    let ascii = |c: char| {
        if c.is_ascii() {
            c.to_string()
        } else {
            format!("&#{};", u32::from(c))
        }
    };
    markup(text).chars().map(ascii).collect()
}

fn id(element: usize, part: usize) -> String {
    format!("ID{}", FIRST_ID + IDS_PER_ELEMENT * element + part)
}

fn style((x, y): Point, thickness: u8) -> String {
    format!(
        r#"<posattr x="{x}.0" y="{y}.0"/><fillattr colour="White" pattern="" filled="false"/><lineattr colour="Black" thick="{thickness}" type="Solid"/><textattr colour="Black" bold="false"/>"#
    )
}

fn inscription(tag: &str, id: &str, text: &str, point: Point) -> String {
    let (style, text) = (style(point, 0), escape(text));
    format!(
        "\n  <{tag} id=\"{id}\">{style}<text tool=\"CPN Tools\" version=\"4.0.1\">{text}</text></{tag}>"
    )
}

impl Drawing {
    fn add(&mut self, point: Point) -> usize {
        self.points.push(point);
        self.points.len() - 1
    }

    pub fn place(&mut self, name: &str, colours: &str, marking: &str, (x, y): Point) -> usize {
        let own = self.add((x, y));
        self.places += &format!(
            "<place id=\"{}\">{}<text>{}</text><ellipse w=\"60.0\" h=\"40.0\"/><token x=\"-10.0\" y=\"0.0\"/><marking x=\"0.0\" y=\"0.0\" hidden=\"false\"/>{}{}\n</place>\n",
            id(own, 0),
            style((x, y), 1),
            escape(name),
            inscription("type", &id(own, 1), colours, (x + 30, y - 28)),
            inscription("initmark", &id(own, 2), marking, (x + 30, y + 36)),
        );
        own
    }

    pub fn transition(&mut self, name: &str, guard: &str, delay: &str, (x, y): Point) -> usize {
        let own = self.add((x, y));
        self.transitions += &format!(
            "<trans id=\"{}\" explicit=\"false\">{}<text>{}</text><box w=\"90.0\" h=\"40.0\"/><binding x=\"7.2\" y=\"-3.0\"/>{}{}{}{}\n</trans>\n",
            id(own, 0),
            style((x, y), 1),
            escape(name),
            inscription("cond", &id(own, 1), guard, (x - 45, y + 32)),
            inscription("time", &id(own, 2), delay, (x + 20, y - 36)),
            inscription("code", &id(own, 3), "", (x + 65, y - 52)),
            inscription("priority", &id(own, 4), "", (x - 68, y - 31)),
        );
        own
    }

    pub fn arc(&mut self, orientation: &str, place: usize, transition: usize, text: &str) {
        let (from, to) = (self.points[place], self.points[transition]);
        let middle = ((from.0 + to.0) / 2, (from.1 + to.1) / 2 + 10);
        let own = self.add(middle);
        self.arcs += &format!(
            "<arc id=\"{}\" orientation=\"{orientation}\" order=\"1\">{}<arrowattr headsize=\"1.2\" currentcyckle=\"2\"/><transend idref=\"{}\"/><placeend idref=\"{}\"/>{}\n</arc>\n",
            id(own, 0),
            style((0, 0), 1),
            id(transition, 0),
            id(place, 0),
            inscription("annot", &id(own, 1), text, middle),
        );
    }

    pub fn finish(self, name: &str, real_time: bool) -> String {
        let Drawing {
            places,
            transitions,
            arcs,
            ..
        } = self;
        let name = escape(if name.is_empty() { "shop" } else { name });
        format!(
            "{PROLOGUE}<pageattr name=\"{name}\"/>\n{places}{transitions}{arcs}<constraints/>\n</page>\n\
             <instances><instance id=\"ID9\" page=\"ID8\"/></instances>\n\
             <options><option name=\"realtimestamp\"><value><boolean>{real_time}</boolean></value></option></options>\n\
             {EPILOGUE}"
        )
    }
}
