// The data that the Rust side writes into the page. It is private to the page, and no promise.

type Verdict = "proved" | "unproved" | "fails";
type Child = Node | string | number | null | undefined | false;
type Attributes = Record<string, string | number | boolean | null | undefined>;
type Box = [x: number, y: number, width: number, height: number];

interface Drawing {
  view: Box;
  boxes: Box[];
  routes: [number, number][][];
}

interface Problems {
  errors: { path: string; message: string }[];
  stale?: string[];
}

interface ChecksData extends Problems {
  command: "prove" | "explain";
  kinds: string[];
  classes: ClassRow[];
  assumptions: string[];
}

interface ClassRow {
  name: string;
  file: string;
  part: number | null;
  methods: MethodRow[];
}

interface MethodRow {
  name: string;
  checks: Check[];
  part: number | null;
}

interface Check {
  pc: number;
  line: number | null;
  kind: string;
  verdict: Verdict;
  headline: string;
  literal?: true;
  unreachable?: true;
  failing?: true;
  expression?: string;
  reason?: string;
  requires?: string;
  status?: string;
  justification?: string;
}

interface Placed {
  method: MethodRow;
  check: Check;
}

type Statement = [
  pc: number,
  line: number | null,
  text: string,
  invariant: number[] | null,
  check: [kind: string, verdict: Verdict] | null,
];

interface Explained {
  precondition: string[];
  postcondition: string[];
  fields: string[];
  error: string | null;
  facts: string[];
  blocks: { statements: Statement[]; successors: [block: number, exceptional: boolean][]; loop: boolean }[];
  drawing: Drawing | null;
}

interface FlowData {
  command: "flow";
  analysis: string;
  solver: string;
  backward: boolean;
  widening: string | null;
  labels: number[];
  titles: string[];
  edges: [from: number, to: number, label: string][];
  drawing: Drawing;
  equations: [string, string][];
  checks: { label: number; kind: string; goal: string; verdict: string }[];
  solution: { in: string[]; out: string[] } | null;
  reason: string | null;
  trace: { unknowns: [name: string, block: number][]; bottom: string; rows: FlowRow[]; truncated: boolean } | null;
}

interface FlowRow {
  step: string;
  narrowing: boolean;
  widened: boolean;
  worklist: [number, number][] | null;
  changes: [unknown: number, value: string][];
}

interface Site {
  method: string | null;
  descriptor: string | null;
  pc: number | null;
  line: number | null;
}

interface Frame {
  registers: string[] | null;
  stack: string[] | null;
}

interface MethodFrames {
  method: string;
  descriptor: string;
  instructions: (Frame & { pc: number; instruction: string })[];
}

interface VerifiedClass {
  class: string;
  path: string;
  verdict: "accepted" | "rejected" | "unresolved";
  errors: (Site & Frame & { error: string; message: string; origin: string | null })[];
  missing: string[];
  frames: number | null;
  interface_uses?: (Site & { interface: string; found: string[] })[];
}

interface VerifyData extends Problems {
  command: "verify";
  classes: VerifiedClass[];
  link_errors?: { error: string; cause: string; sites: (Site & { class: string; path: string })[] }[];
  findings?: { class: string; message: string; status: string; justification?: string }[];
}
