//! What is measured: each piece of work as Fresh and its peers do it, with the files it needs.

use std::fmt::Write;

/// A program and its arguments.
pub type Call = Vec<String>;

/// Makes what a file holds.
type Content = Box<dyn Fn() -> String>;

#[derive(Default)]
pub struct Work {
    pub name: &'static str,
    /// Fresh's arguments.
    pub ours: Call,
    /// Whether Fresh writes its own time to the file `seconds`, to leave its preparation out.
    pub times_itself: bool,
    /// The goals refer to the first.
    pub peers: Vec<Call>,
    pub time_goal: Option<f64>,
    pub memory_goal: Option<MemoryGoal>,
    /// Work of a fixed, tiny size is run many more times.
    pub is_brief: bool,
    pub files: Vec<(&'static str, Content)>,
}

#[derive(Clone, Copy)]
pub enum MemoryGoal {
    AtMostPeers,
    UnderMegabytes(f64),
}

fn call(words: &[&str]) -> Call {
    words.iter().map(|word| (*word).to_owned()).collect()
}

fn ruby(code: &str) -> Call {
    call(&["ruby", "--disable-gems", "-e", code])
}

fn shells(names: &[&str], arguments: &[&str]) -> Vec<Call> {
    names.iter().map(|name| call(&[&[*name], arguments].concat())).collect()
}

fn lines(count: usize, line: impl Fn(usize) -> String + 'static) -> Content {
    Box::new(move || {
        (0..count).fold(String::new(), |mut text, number| {
            let _ = writeln!(text, "{}", line(number));
            text
        })
    })
}

/// The fields of a request in an access log.
fn request(n: usize) -> (String, String, String, usize, usize) {
    let (address, user) =
        (format!("10.1.{}.{}", n * 5 % 17, n * 29 % 241), format!("user{}", n * 19 % 1009));
    (
        address,
        user,
        format!("/pages/{}", n * 103 % 49_999),
        [200, 200, 301, 404, 500][n * 7 % 11 % 5],
        n * 41 % 10_007,
    )
}

fn log_line(number: usize) -> String {
    let (address, user, path, status, size) = request(number);
    format!("{address} {user} GET {path} {status} {size}")
}

fn json_line(number: usize) -> String {
    let (address, user, path, status, size) = request(number);
    format!(
        r#"{{"address":"{address}","user":"{user}","path":"{path}","status":{status},"size":{size}}}"#
    )
}

/// `scale` multiplies every size.
pub fn all(scale: f64) -> Vec<Work> {
    let sized = &|size: usize| ((size as f64 * scale) as usize).max(1);
    [starting(), commands(sized), text(sized), volume(sized), growth(sized)]
        .into_iter()
        .flatten()
        .collect()
}

type Scaled<'a> = &'a dyn Fn(usize) -> usize;

/// The same Ruby on both sides.
fn plain_ruby(name: &'static str, code: &str) -> Work {
    Work { name, ours: call(&["--ruby", "-c", code]), peers: vec![ruby(code)], ..Work::default() }
}

fn starting() -> Vec<Work> {
    let (echo, sum) = (["-c", "echo hi"], "puts [1, 2].sum");
    vec![
        Work {
            name: "start",
            ours: call(&echo),
            peers: shells(&["bash", "dash", "zsh", "fish"], &echo),
            time_goal: Some(1.0),
            is_brief: true,
            ..Work::default()
        },
        Work {
            name: "start Ruby",
            ours: call(&["-c", sum]),
            peers: vec![call(&["ruby", "-e", sum])],
            time_goal: Some(0.05),
            is_brief: true,
            ..Work::default()
        },
    ]
}

fn commands(sized: Scaled) -> Vec<Work> {
    const HOLD: &str = "held = 'x' * 2**30\nstart = Time.now\n";
    const REPORT: &str = "File.write('seconds', Time.now - start)\n";
    let count = sized(1000);
    let script = move || "/bin/echo x\n".repeat(count);
    let arithmetic =
        format!("I=0; while [ $I -lt {} ]; do I=$((I + 1)); done; echo $I", sized(100_000));
    vec![
        Work {
            name: "commands",
            ours: call(&["commands"]),
            peers: shells(&["bash", "dash", "zsh", "fish"], &["commands"]),
            time_goal: Some(0.8),
            files: vec![("commands", Box::new(script))],
            ..Work::default()
        },
        Work {
            name: "commands, holding 1 GB",
            ours: call(&["holding"]),
            times_itself: true,
            peers: shells(&["bash"], &["commands"]),
            time_goal: Some(0.8),
            files: vec![
                ("commands", Box::new(script)),
                ("holding", Box::new(move || [HOLD, &script(), REPORT].concat())),
            ],
            ..Work::default()
        },
        Work {
            name: "sh loop",
            ours: call(&["-c", &arithmetic]),
            peers: shells(&["bash", "dash", "zsh"], &["-c", &arithmetic]),
            time_goal: Some(0.5),
            ..Work::default()
        },
    ]
}

fn text(sized: Scaled) -> Vec<Work> {
    let over_log = |work: Work, line: fn(usize) -> String| Work {
        time_goal: Some(0.5),
        files: vec![("log", lines(sized(300_000), line))],
        ..work
    };
    let stage = |name: &'static str, chain: &str| Work {
        name,
        ours: call(&["-c", &format!("cat log | {chain}")]),
        peers: vec![ruby(&format!(
            "require 'json' if {}; puts File.foreach('log'){chain}",
            chain.contains("JSON")
        ))],
        ..Work::default()
    };
    let grouping = "puts File.readlines('log').map(&:split).group_by { _1[3] }.map { |path, rows| [-rows.sum { _1[5].to_i }, path] }.sort.first";
    vec![
        over_log(stage("split and count", ".map { _1.split[1] }.tally.size"), log_line),
        over_log(
            stage(
                "match and substitute",
                r".grep(/ [45]\d\d /).map { _1.gsub(/\d+/, 'N') }.uniq.size",
            ),
            log_line,
        ),
        over_log(plain_ruby("group and sort", grouping), log_line),
        over_log(stage("parse JSON", ".sum { JSON.parse(_1)['size'] }"), json_line),
    ]
}

/// Recursion that is deep, or has more arguments, optional ones, variables, predicates or a receiver.
const RECURSIONS: &str = "
    def ackermann(m, n)
      return n + 1 if m == 0
      ackermann(m - 1, n == 0 ? 1 : ackermann(m, n - 1))
    end
    def hanoi(n, from, to, via) = n == 0 ? 0 : hanoi(n - 1, from, via, to) + 1 + hanoi(n - 1, via, to, from)
    def steps(n, count = 0) = n == 1 ? count : steps(n.even? ? n / 2 : 3 * n + 1, count + 1)
    class Grid
      def paths(rows, columns)
        return 1 if rows == 0 || columns == 0
        down = paths(rows - 1, columns)
        down + paths(rows, columns - 1)
      end
    end
    def work = ackermann(3, 6) + hanoi(16, :a, :b, :c) + (1..2000).sum { steps(_1) } + Grid.new.paths(9, 10)";

fn volume(sized: Scaled) -> Vec<Work> {
    let count = sized(2_000_000);
    let source = format!("yes '{}' | head -c {}", log_line(1).repeat(2), sized(1_000_000_000));
    let fibonacci = format!(
        "def fib(n) = n < 2 ? n : fib(n - 1) + fib(n - 2); puts (1..{}).sum {{ fib(27) }}",
        sized(10)
    );
    let varied = format!("{RECURSIONS}; puts (1..{}).sum {{ work }}", sized(10));
    vec![
        Work {
            name: "capture",
            ours: call(&["capture"]),
            peers: vec![ruby(&format!("puts `seq {count}`.lines(chomp: true).size"))],
            time_goal: Some(0.5),
            memory_goal: Some(MemoryGoal::AtMostPeers),
            files: vec![(
                "capture",
                Box::new(move || format!("seq {count} => rows\nputs rows.size\n")),
            )],
            ..Work::default()
        },
        Work { time_goal: Some(1.5), ..plain_ruby("method calls", &fibonacci) },
        Work { time_goal: Some(1.5), ..plain_ruby("varied calls", &varied) },
        Work {
            name: "stream",
            ours: call(&["-c", &format!("{source} | .grep(/GET/).map(&:size) | tail -n 1")]),
            peers: vec![ruby(&format!(
                "IO.popen('tail -n 1', 'w') {{ |out| out.sync = false; IO.popen(\"{source}\").each_line(chomp: true) {{ out.puts _1.size if /GET/.match?(_1) }} }}"
            ))],
            memory_goal: Some(MemoryGoal::UnderMegabytes(20.0)),
            ..Work::default()
        },
    ]
}

/// Work that a careless design makes quadratic. It has no goal but to grow with its size.
fn growth(sized: Scaled) -> Vec<Work> {
    let (appends, count, length) = (sized(300), sized(300_000), sized(5000));
    let step = |number: usize| format!("  total += {number}");
    let script = move |before: &'static str, after: &'static str| -> Content {
        Box::new(move || format!("total = 0\n{before}{}{after}puts total\n", lines(length, step)()))
    };
    let from_file = |name: &'static str, ours: Call, content| Work {
        name,
        ours,
        peers: vec![ruby("load './script'")],
        files: vec![("script", content)],
        ..Work::default()
    };
    vec![
        Work {
            name: "=>> in a loop",
            ours: call(&["appending"]),
            peers: vec![ruby(&format!(
                "rows = []; {appends}.times {{ rows.concat(`seq 1000`.lines(chomp: true)) }}; puts rows.size"
            ))],
            files: vec![(
                "appending",
                Box::new(move || {
                    format!(
                        "rows = []\n{appends}.times do\n  seq 1000 =>> rows\nend\nputs rows.size\n"
                    )
                }),
            )],
            ..Work::default()
        },
        plain_ruby(
            "<< in a loop",
            &format!(
                "text, all = +'', []; {count}.times {{ text << 'é1'; all << _1 }}; puts text.size + all.size"
            ),
        ),
        plain_ruby(
            "shift",
            &format!(
                "queue, total = (1..{count}).to_a, 0; total += queue.shift until queue.empty?; puts total"
            ),
        ),
        plain_ruby(
            "index non-ASCII text",
            &format!("text = 'aé' * {length}; puts (0...text.size).count {{ text[_1] == 'a' }}"),
        ),
        plain_ruby(
            "dropping the front",
            &format!(
                "all, text = (1..{count}).to_a, 'a' * {count}; all, text = all[1..], text[1..] until text.empty?; puts all.size"
            ),
        ),
        from_file(
            "many variables",
            call(&["script"]),
            lines(length, |number| format!("v{number} = {number}; puts v{}", number / 2)),
        ),
        from_file("long script", call(&["script"]), script("", "")),
        from_file("long block, piped", call(&["--quiet", "-s"]), script("1.times do\n", "end\n")),
    ]
}
