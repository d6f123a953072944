//! Nets of CPN Tools.

use rand::RngExt;
use taktline_formats::{Format, Source};
use taktline_model::shop::Shop;
use taktline_model::{Result, Time};

use crate::common::{example, load, makespan, parse, random, random_shop, write};

const DECLARATIONS: &str = "<color><id>JOB</id><timed/><unit/></color>\
    <color><id>UNTIMED</id><int/></color>\
    <color><id>TOOL</id><timed/><enum><id>C10</id><id>C20</id></enum></color>\
    <color><id>CREW</id><timed/><index><ml>1</ml><ml>CREWS</ml><id>crew</id></index></color>\
    <ml>val CREWS = 2; val SIZE : int = 100 (* in (* square *) metres *)</ml>\
    <ml>fun rate C10 = 10 | rate C20 = 20;</ml>\
    <ml>fun work (size : int, speed) = real size / real speed;</ml>\
    <ml>fun spin x = spin x; fun grow x = grow (x, x);</ml>\
    <ml>fun odd x = let val y = x in y end;</ml>";

/// One job of one task, to which a test adds a resource place `pool`, and more.
const JOB: &str = "place;a;JOB;()\nplace;b;JOB;\nPtoT;a;t;()\nTtoP;b;t;()";

/// A net from lines `place;name;colours;marking`, `trans;name;delay;guard` and
/// `orientation;place;transition;inscription`. Each is on its own line of the file, from the second.
fn net(lines: &str) -> String {
    let element = |line: &str| {
        let part = |tag: &str, text: &str| {
            format!(
                "<{tag}><text>{}</text></{tag}>",
                taktline_model::escape::markup(text)
            )
        };
        match line.splitn(4, ';').collect::<Vec<_>>()[..] {
            ["place", name, colours, marking] => {
                format!(
                    "<place id='{name}'><text>{name}</text>{}{}</place>",
                    part("type", colours),
                    part("initmark", marking)
                )
            }
            ["trans", name, delay, guard] => {
                format!(
                    "<trans id='{name}'><text>{name}</text>{}{}</trans>",
                    part("time", delay),
                    part("cond", guard)
                )
            }
            [way, place, transition, text] => format!(
                "<arc orientation='{way}'><transend idref='{transition}'/><placeend idref='{place}'/>{}</arc>",
                part("annot", text)
            ),
            _ => line.into(),
        }
    };
    let elements: Vec<String> = lines.lines().map(element).collect();
    format!(
        "<workspaceElements><cpnet><globbox>{DECLARATIONS}</globbox><page>\n{}\n</page></cpnet></workspaceElements>",
        elements.join("\n")
    )
}

fn read(lines: &str) -> Result<Shop> {
    parse(&net(lines), Some(Format::Cpn))
}

fn durations(shop: &Shop, task: usize) -> String {
    let ways = &shop.resolve().unwrap().tasks[task].ways;
    ways.iter()
        .map(|way| way.duration.to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn delays_are_exact_arithmetic_on_the_resource_token() {
    for (marking, pattern, delay, expected) in [
        ("1`10++1`30", "c", "@+100/c", "10 10/3"),
        ("1`10++1`30", "c", "@+ SIZE div c + 7 mod 4 * 2", "16 9"),
        ("2`4", "1`c", "@+5", "5 5"),
        ("[2,6]", "c", "@+round(15.0 / real(c)) - ~1", "9 3"),
        (
            "1`3@0+++1`8@0",
            "c",
            "@+Int.max(ceil(1e1/Real.fromInt c), 3)",
            "4 3",
        ),
        ("1`C10++1`C20", "r", "@+work(SIZE, rate r)", "10 5"),
        (
            "TOOL.all()",
            "r",
            "@+(case r of C10 => 1.5 | _ => 2)",
            "3/2 2",
        ),
        (
            "CREW.all()",
            "crew(i)",
            "@+if i = 1 orelse i > 5 then 7 else 8",
            "7 8",
        ),
        ("1`(\"x\",2)++1`(\"y\",4)", "r", "@+8 / #2 r", "4 2"),
        (
            "1`{speed=2,id=1}++1`{id=2,speed=8}",
            "{id=i,speed}",
            "@+8/speed + i",
            "5 3",
        ),
        ("1`C10++1`C20", "C20", "@+3", "3"),
    ] {
        let shop = read(&format!(
            "{JOB}\nplace;pool;T;{marking}\ntrans;t;{delay};\nBOTHDIR;pool;t;{pattern}"
        ));
        assert_eq!(durations(&shop.unwrap(), 0), expected, "{delay}");
    }
}

#[test]
fn a_guard_picks_resources_and_arcs_may_carry_the_delay() {
    let shop = read(
        "place;a;T;1`60@2\nplace;b;T;\nplace;c;JOB;\nplace;pool;T;1`1++1`2++1`3\n\
         trans;t;@+1;[c > 1]\nPtoT;a;t;size\nTtoP;b;t;size+6@+size/c\nPtoT;pool;t;c\nTtoP;pool;t;c@+size/c\n\
         trans;u;@+n;\nPtoT;b;u;n\nTtoP;c;u;",
    )
    .unwrap();
    assert_eq!([durations(&shop, 0), durations(&shop, 1)], ["31 21", "66"]);
    assert_eq!(makespan(&shop), Time::from(2 + 21 + 66));
}

#[test]
fn a_source_and_a_sink_are_no_tasks() {
    let shop = read(
        "place;i;JOB;1`()@3\nplace;o;JOB;\nplace;pool;JOB;2\ntrans;fork;;\ntrans;join;;\nPtoT;i;fork;1\nTtoP;o;join;1\n\
         place;a;JOB;\nplace;b;JOB;\ntrans;t;@+4;\nTtoP;a;fork;\nPtoT;a;t;\nTtoP;b;t;\nPtoT;b;join;\nBOTHDIR;pool;t;\n\
         place;c;JOB;\nplace;d;JOB;\ntrans;u;@+5;\nTtoP;c;fork;\nPtoT;c;u;\nTtoP;d;u;\nPtoT;d;join;\nBOTHDIR;pool;u;",
    )
    .unwrap();
    assert_eq!(
        (shop.tasks.len(), shop.resources.len(), makespan(&shop)),
        (2, 2, Time::from(3 + 5))
    );
}

#[test]
fn the_places_of_a_fusion_set_are_one() {
    let text = net(&format!(
        "{JOB}\nplace;pool;T;1`1\ntrans;t;@+4;\nBOTHDIR;pool;t;r\n\
         place;c;JOB;()\nplace;d;JOB;\nPtoT;c;u;\nTtoP;d;u;\nplace;again;T;1`1\ntrans;u;@+5;\nBOTHDIR;again;u;r"
    ));
    let fused = text.replace(
        "</page>",
        "</page><fusion><fusion_elm idref='pool'/><fusion_elm idref='again'/></fusion>",
    );
    assert_eq!(
        [text, fused].map(|text| makespan(&parse(&text, Some(Format::Cpn)).unwrap())),
        [5, 9].map(Time::from)
    );
}

#[test]
fn an_unsound_process_net_is_refused_at_the_fault() {
    for (lines, cause) in [
        ("place;c;JOB;\nPtoT;c;t;", "\"c\" never has a token"),
        ("place;c;JOB;2`()\nPtoT;c;t;", "starts with 2 tokens"),
        ("place;c;JOB;()\nTtoP;c;t;", "is marked at the start"),
        (
            "trans;u;;\nplace;c;JOB;\nTtoP;c;u;",
            "\"u\" has no input place",
        ),
        ("trans;u;;\nPtoT;b;u;", "\"u\" has no output place"),
        (
            "place;c;JOB;\ntrans;u;;\nTtoP;c;t;\nTtoP;c;u;",
            "from both \"u\" and \"t\"",
        ),
    ] {
        let error = read(&format!("{lines}\n{JOB}\ntrans;t;@+1;")).unwrap_err();
        let message = error.message();
        assert!(
            message.contains("not sound") && message.contains(cause) && error.line() == Some(2),
            "{error}"
        );
    }
    let circuit = read(&format!(
        "{JOB}\ntrans;t;;\ntrans;u;;\nplace;c;JOB;\nPtoT;b;u;\nTtoP;c;u;\nPtoT;c;t;"
    ));
    assert!(circuit.unwrap_err().message().contains("lies on a circuit"));
}

#[test]
fn a_net_outside_the_class_is_refused_with_its_construct() {
    for (lines, cause) in [
        ("trans;u;;\nPtoT;a;u;", "is a choice between"),
        ("place;p;T;\nBOTHDIR;p;t;r", "has no token"),
        ("place;p;T;1`1@4\nBOTHDIR;p;t;r", "a time stamp"),
        ("place;p;T;2`1\nBOTHDIR;p;t;2`r", "takes one token"),
        (
            "place;p;T;1`1\nPtoT;p;t;r\nTtoP;p;t;r+1",
            "returns 2 for the resource 1",
        ),
        (
            "place;p;T;1`1\nPtoT;p;t;r\nTtoP;p;t;r@+3",
            "delays its token",
        ),
        ("place;p;T;1`1\nBOTHDIR;p;t;2", "can never fire"),
        (
            "place;p;T;1`1\nBOTHDIR;p;t;r\ntrans;u;;\nPtoT;p;u;r",
            "does not return it",
        ),
        (
            "place;p;T;1`1\nplace;q;T;1`1\nBOTHDIR;p;t;r\nBOTHDIR;q;t;s",
            "from both \"p\" and \"q\"",
        ),
        (
            "place;p;T;[1,2]\nBOTHDIR;p;t;r\nplace;c;T;\nTtoP;c;t;r",
            "depends on its resource",
        ),
        ("place;p;UNTIMED;1`1\nBOTHDIR;p;t;r", "is not timed"),
        ("place;p;T;99999999`1\nBOTHDIR;p;t;r", "a number of tokens"),
        ("Inhibitor;a;t;", "\"Inhibitor\""),
        ("PtoT;nowhere;t;", "refers to nothing"),
        (
            "<trans id='u'><priority><text>P_HIGH</text></priority></trans>",
            "has a priority",
        ),
        (
            "<trans id='u'><code><text>action ()</text></code></trans>",
            "has a code segment",
        ),
        ("<trans id='u'><subst/></trans>", "substitution transition"),
    ] {
        let error = read(&format!("{JOB}\ntrans;t;@+1;\n{lines}")).unwrap_err();
        assert!(
            error.message().contains(cause) && error.line().is_some(),
            "{lines}: {error}"
        );
    }
}

#[test]
fn a_delay_that_has_no_exact_value_is_refused_on_its_line() {
    let deep = format!("{}1{}", "(".repeat(5000), ")".repeat(5000));
    for (delay, cause) in [
        ("discrete(1,5)", "calls discrete"),
        ("x", "x has no value"),
        ("1/0", "divides by zero"),
        ("1e29*1e29", "too many digits"),
        ("\"a\"", "is not a number"),
        ("1 +", "ends too soon"),
        ("!x", "the sign !"),
        ("odd 1", "`let` is not supported"),
        ("spin 1", "nests more than"),
        ("grow 1", "more than 128 parts"),
        ("~1", "has duration -1"),
        (&deep, "nests more than"),
    ] {
        let error = read(&format!(
            "trans;t;@+{delay};\n{JOB}\nplace;p;T;1`1\nBOTHDIR;p;t;r"
        ))
        .unwrap_err();
        assert!(
            error.message().contains(cause) && error.line() == Some(2),
            "{error}"
        );
    }
}

#[test]
fn a_written_net_reads_back_with_the_same_durations_and_makespan() {
    for seed in 0..60 {
        let mut shop = random_shop(seed, 6);
        // A wait of no length at either end of a net is read as its source or sink.
        shop.tasks
            .iter_mut()
            .filter(|task| task.needs.is_none())
            .for_each(|task| task.duration = task.duration.map(|time| time + Time::ONE));
        let back = parse(&write(&shop, Format::Cpn), Some(Format::Cpn)).unwrap();
        let summary = |shop: &Shop| {
            let tasks = shop.resolve().unwrap().tasks.into_iter().map(|task| {
                let ways = task.ways.iter().map(|way| {
                    (
                        way.resource.map(|at| shop.resources[at].name.clone()),
                        way.duration,
                    )
                });
                (
                    ways.collect::<std::collections::BTreeSet<_>>(),
                    task.after,
                    task.release,
                )
            });
            (tasks.collect::<Vec<_>>(), makespan(shop))
        };
        assert_eq!(summary(&back), summary(&shop), "{seed}");
    }
}

#[test]
fn names_survive_the_files_encoding() {
    let mut shop = example("farm.ron");
    shop.resources[0].name = "Pflug \"ä\" \\ <鋤> & (* co".into();
    let text = write(&shop, Format::Cpn);
    assert!(text.is_ascii());
    let latin: Vec<u8> = text
        .replace("&#228;", "\u{1}")
        .bytes()
        .map(|byte| if byte == 1 { 0xE4 } else { byte })
        .collect();
    let taktline_model::Problem::Shop(back) =
        taktline_formats::read(&Source::from_bytes(latin), Some(Format::Cpn)).unwrap()
    else {
        panic!("a net is a shop");
    };
    assert_eq!(back.resources[0].name, shop.resources[0].name);
}

#[test]
fn a_damaged_net_is_read_or_refused_with_a_line() {
    let good = net(&format!(
        "{JOB}\nplace;pool;T;1`(C10,2)++1`(C20,3)\ntrans;t;@+work(SIZE, rate r)*c;[c>=2]\nBOTHDIR;pool;t;(r,c)"
    ));
    let mut random = random(1);
    for _ in 0..1500 {
        let mut text: Vec<char> = good.chars().collect();
        let at = random.random_range(0..text.len());
        text[at] = "()`@+~#\"|,0é {"
            .chars()
            .nth(random.random_range(0..14))
            .unwrap();
        let text: String = text.into_iter().collect();
        match parse(&text, Some(Format::Cpn)) {
            Ok(shop) => assert_eq!(shop.tasks.len(), 1),
            Err(error) => assert!(error.line().is_some(), "{error}"),
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs TAKTLINE_PUBLIC_DATA")]
fn real_nets_that_are_no_shops_name_a_construct() {
    for (file, construct) in [
        (
            "QueueSystem",
            "transition \"Arrivals\" is a substitution transition",
        ),
        ("TimedResourceAlloc", "place \"A\""),
        ("chwapi", "has a code segment"),
        ("extendedPJSysTimed", "place \"Printers\""),
    ] {
        let error = load(&taktline_tests::public(&format!("cpn/{file}.cpn"))).unwrap_err();
        assert!(
            error.message().contains(construct) && error.line().is_some(),
            "{error}"
        );
    }
}
