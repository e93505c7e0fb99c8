// The JSON of src/web and src/study, and the part of plotly.js in use.

interface ProviderResults {
  name: string;
  profit_micros: number;
  trading_micros: number;
  penalty_micros: number;
  requests: number;
  late_requests: number;
  late_bytes: number;
  overflow_bytes: number;
  delivered_quality: number | null;
  delay_p95_ms: number | null;
}

interface Results {
  late_requests: number;
  late_bytes: number;
  providers: ProviderResults[];
}

interface Summary {
  scenario: string;
  seed: number;
  digest: string;
  buyer: string;
  duration_ms: number;
  requests: number;
  auctions: { held: number; awarded: number };
  market: Results;
  no_peering: Results;
  floor: { late_bytes: number };
  avoidable_lateness_removed: number | null;
  purchases: { buyer: string; seller: string; leases: number; delivered_bytes: number; paid_micros: number; price_per_gb: number | null }[];
  assumptions: string[];
  warnings: string[];
}

interface Scope {
  provider: string | null;
  values: Record<string, number | null>;
  idle: Record<string, string>;
}

interface Tuning {
  seed: string;
  rules: string;
  predictor: string;
  placement: string;
  opening_prices: number[];
  idle: string | null;
  sums_to_one: boolean;
  scopes: Scope[];
}

interface Flow {
  provider: string;
  catalogue: string;
  region: string;
  time_ms: number[];
  own: number[];
  leased: number[];
  origin: number[];
  late: number[];
  own_capacity: number[];
  capacity: number[];
  no_peering_late: number[];
  overflow: number[];
  no_peering_overflow: number[];
}

interface Auction {
  id: number;
  time_ms: number;
  buyer: string;
  region: string;
  kind: "pushed" | "pull-through";
  trigger: string;
  status: string;
  blocks: number;
  reserve: number;
  price: number | null;
  bids: [seller: string, lowest: number, won: number][];
}

interface Lease {
  id: number;
  auction: number;
  vo: number;
  seller: string;
  start_ms: number;
  end_ms: number;
  ending: string | null;
  sites: [site: string, bps: number][];
}

interface Vo {
  id: number;
  buyer: string;
  region: string;
  term: string;
  start_ms: number;
  end_ms: number;
}

interface Place {
  name: string;
  latitude: number;
  longitude: number;
}

interface Site {
  provider: string;
  name: string;
  region: string;
  egress_bps: number;
  storage_bytes: number;
  utilisation: { step_ms: number; own: number[]; sold: number[]; no_peering: number[] } | null;
  storage: {
    time_ms: number;
    placed: number;
    attracted: number;
    cached: number;
    leased: number;
    placed_replicas: number;
  }[];
  placed: { time_ms: number; catalogue: string; representation: string; replicas: number; top_objects: number[] }[];
}

interface Arrow {
  start_ms: number;
  end_ms: number;
  provider: string;
  from: string | null;
  origin_region: string;
  to: string;
  duplicated: number;
  migrated: number;
  bytes: number;
  objects: string[];
}

interface Gain {
  penalties_avoided_micros: number;
  revenue_kept_micros: number;
  costs_saved_micros: number;
}

interface FactTable {
  [name: string]: FactTable | string;
}

interface Facts {
  values: FactTable;
  has_real_demand: boolean;
  scale: number | null;
  peers: { name: string; takes_part: boolean }[];
  fictional: string[];
  decisive_assumptions: string[];
}

interface View {
  summary: Summary;
  about: string;
  is_exchange: boolean;
  command?: string;
  keeps_fitted_sites?: boolean;
  start_unix_ms: number;
  facts: Facts | null;
  scenario_toml: string;
  tuning: Tuning;
  providers: { name: string; colour: number; gain: Gain | null; break_even_per_gb: number | null }[];
  flows: Flow[];
  auctions: Auction[];
  leases: Lease[];
  vos: Vo[];
  forecasts: { auction: number; time_ms: number; came: number; by_predictor: Record<string, number> }[];
  scores: { predictor: string; used: boolean; lots: number; error: number; bias: number }[];
  places: Place[];
  sites: Site[];
  moves: Arrow[];
}

interface Bid {
  seller: string;
  asks_micros: number[];
}

interface Outcome {
  awards: { seller: string; blocks: number; payment_micros: number }[];
  unfilled: number;
}

interface Grid {
  alignments: string;
  rows: string[][];
  has_headings: boolean;
}

type Block = { paragraph: string } | { table: Grid };

interface Inspection {
  id: number;
  title: string;
  sections: { heading: string; blocks: Block[] }[];
  auction: { blocks: number; reserve_micros: number; bids: Bid[] };
  outcome: Outcome;
  block_gb: number;
}

interface Estimate {
  runs: number;
  mean: number;
  margin: number | null;
}

interface Ranking {
  name: string;
  unit: string;
  about: string;
  effects: { key: string; share: number; swing: number; within_noise: boolean | null }[];
}

interface SweptPoint {
  point: number;
  values: string[];
  positions: number[];
  metrics: Record<string, (Estimate & { difference: Estimate | null }) | undefined>;
}

interface Analysis {
  arguments: string;
  assumptions: string[];
  scenario: string;
  buyer: string;
  design: string;
  keys: { name: string }[];
  seeds: number[];
  runs: number;
  planned_runs: number;
  baseline: number;
  metrics: Ranking[];
  points: SweptPoint[];
}

interface Comparison {
  before: Estimate;
  after: Estimate;
  difference: Estimate;
}

interface Tuned {
  changes: { key: string; before: number | null; after: number }[];
  profit_dollars: Comparison;
  late_requests: Comparison;
  paid_dollars: Comparison;
  verdict: string;
  conclusion: string;
}

interface Complaint {
  field: string | null;
  message: string;
  remedy?: [setting: string, value: string | null] | null;
}

interface Answer<T> {
  result?: T;
  complaint?: Complaint;
  superseded?: true;
}

/** A scenario, and values by scenario key. */
interface Order {
  scenario: string;
  settings: Record<string, string>;
}

interface Listing {
  id: string;
  is_stored: boolean;
  is_built_in: boolean;
  needs_data: boolean;
}

/** A run, with what asked for it and what the page calls it. */
interface Shown {
  view: View;
  order: Order;
  title: string;
}

/** The server, or what a report carries. Only the server can clear an auction again. */
interface Source {
  isReport: boolean;
  listings(): Promise<Answer<Listing[]>>;
  run(order: Order): Promise<Answer<View>>;
  progress(): Promise<Answer<number>>;
  coastlines(): Promise<Answer<number[][]>>;
  inspect(view: View, id: number): Promise<Answer<Inspection>>;
  whatIf?(view: View, id: number, bid: Bid): Promise<Answer<Outcome>>;
}

type Plotted = Record<string, unknown>;

interface Chart extends HTMLElement {
  on(event: "plotly_click", listener: (click: { points: { customdata?: unknown }[] }) => void): void;
  on(event: "plotly_relayout", listener: (change: Plotted) => void): void;
  on(event: "plotly_doubleclick", listener: () => void): void;
  removeAllListeners(event: string): void;
}

declare const Plotly: {
  react(element: HTMLElement, traces: Plotted[], layout: Plotted, config: Plotted): Promise<Chart>;
};
