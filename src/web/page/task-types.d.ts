// The JSON of the server's tasks and uploads: src/web/tasks.rs, survey.rs, reading.rs, planning.rs and uploads.rs.

type TaskKind = "reading" | "plan" | "market" | "survey" | "sweep" | "tuning";

interface TaskRequest {
  order: Order;
  study: object;
  edition?: string;
}

interface Task<Result> {
  id: number;
  kind: TaskKind;
  request: TaskRequest;
  is_running: boolean;
  is_stopped: boolean;
  share_done: number;
  answer: Answer<Result> | null;
}

interface Spread {
  gain: Estimate;
  lowest: number;
  highest: number;
}

interface Survey {
  planned_seeds: number;
  across_seeds: Record<string, Spread | undefined>;
  against_pinned: Record<string, { gain: Estimate; profit: Estimate; late_requests: Estimate } | undefined>;
  effects: Record<string, Record<string, (number | null)[] | undefined> | undefined>;
}

type FileKind = "curve" | "logs" | "sites";

interface Upload {
  id: string;
  name: string;
  bytes: number;
  kind: FileKind;
}

interface SeriesStats {
  name: string;
  is_load: boolean;
  samples: number;
  peak_bps: number | null;
  p95_bps: number | null;
  mean_bps: number | null;
  bytes: number | null;
  peak_count: number | null;
}

interface CurveReading {
  layout: string;
  stats: {
    file: string;
    unit: string;
    start: string;
    span_ms: number;
    steps_ms: number[];
    bytes: number | null;
    series: SeriesStats[];
    notes: string[];
  };
  regions: string[][];
}

interface LogReading {
  layouts: (string | null)[];
  stats: {
    requests: number;
    objects: number;
    bytes: number;
    start: string;
    span_ms: number;
    peak: { load_bps: number };
    peak_to_median: number;
    located_share: number;
    hottest: { object: string; requests: number; bytes: number }[];
    regions: { region: string; bytes: number }[];
    files: { file: string; requests: number; skipped: number; fields: Record<string, string> }[];
    notes: string[];
  };
}

interface SitesReading {
  sites: { name: string; region: string; egress_bps: number; storage_bytes: number; cost_per_gb: number }[];
  notes: string[];
}

interface Reading {
  fitting_scenario: string | null;
  needs_unit: boolean;
  curve: CurveReading | null;
  logs: LogReading | null;
  sites: SitesReading | null;
}

interface PlanFigures {
  name: string;
  capacity_bps: number;
  monthly_micros: number;
  overflow_bytes: number;
  leased_bytes: number;
}

interface PlanOption extends PlanFigures {
  sites: PlanFigures[];
}

interface Plan {
  span_ms: number;
  bytes: number;
  prices: {
    capacity_per_gbps_month: number;
    transit_per_mbps_month: number;
    overflow_per_gb: number;
    cost_per_gb: number;
    least_price_per_gb: number;
    has_defaults: boolean;
  };
  options: PlanOption[];
  cheapest_overflow: PlanOption | null;
  cost_by_capacity: { capacity_bps: number; monthly_micros: number }[];
  assumptions: string[];
}

interface PlanView {
  plan: Plan;
  text: { introduction: string; overflow_verdict: string; market_verdict: string | null; sections: [string, Block[]][] };
  edition: string;
  decisive_assumptions: string[];
  has_tried_market: boolean;
  has_made_up_peers: boolean;
  command: string;
  report: string;
  site: string;
  load: { unix_ms: number[]; bps: (number | null)[] };
}
