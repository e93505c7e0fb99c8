// What each fact is called, and where a run's facts have it.

/**
 * @typedef {object} Fact
 * @property {string} key its last part
 * @property {string} name
 * @property {"number" | "rate" | "size" | "span" | "region"} kind
 * @property {string} [unit]
 * @property {string} [unset] what it is where the scenario does not give it
 */

/** @type {Record<"crowd" | "site" | "origin" | "catalogue" | "overflow" | "provider", Fact[]>} */
export const FACTS = {
  crowd: [
    { key: "peak", name: "Peak", kind: "rate" },
    { key: "region", name: "Region", kind: "region" },
    { key: "start", name: "Starts after", kind: "span" },
    { key: "rise", name: "Rises for", kind: "span" },
    { key: "hold", name: "Holds for", kind: "span" },
    { key: "fade", name: "Fades for", kind: "span" },
  ],
  site: [
    { key: "egress", name: "Capacity", kind: "rate" },
    { key: "storage", name: "Storage", kind: "size" },
    { key: "cost_per_gb", name: "Delivery cost", kind: "number", unit: "$ per GB" },
    { key: "copy_cost_per_gb", name: "Fetching cost", kind: "number", unit: "$ per GB" },
    { key: "storage_cost_per_gb_month", name: "Storage cost", kind: "number", unit: "$ per GB-month" },
    {
      key: "capacity_cost_per_gbps_month",
      name: "Capacity cost",
      kind: "number",
      unit: "$ per Gbps-month",
      unset: "0",
    },
    { key: "transit_cost_per_mbps_month", name: "Transit cost", kind: "number", unit: "$ per Mbps-month", unset: "0" },
    { key: "transit_commit", name: "Transit commit", kind: "rate", unset: "none" },
  ],
  origin: [
    { key: "egress", name: "Origin's capacity", kind: "rate" },
    { key: "cost_per_gb", name: "Origin's cost", kind: "number", unit: "$ per GB" },
  ],
  catalogue: [
    { key: "penalty_per_request", name: "Penalty", kind: "number", unit: "$ per late request" },
    { key: "price_per_gb", name: "Revenue", kind: "number", unit: "$ per GB" },
  ],
  overflow: [
    { key: "price_per_gb", name: "Overflow price", kind: "number", unit: "$ per GB", unset: "none" },
    { key: "egress", name: "Overflow limit", kind: "rate", unset: "none" },
    { key: "commit_per_month", name: "Overflow commit", kind: "number", unit: "$ per month", unset: "0" },
  ],
  provider: [
    { key: "min_price_per_gb", name: "Least that it sells for", kind: "number", unit: "$ per GB", unset: "0" },
  ],
};

/**
 * What a run's facts have at a key.
 * @param {Facts | null} facts
 * @param {string[]} parts
 */
function lookUp(facts, parts) {
  /** @type {FactTable | string | undefined} */
  let found = facts?.values;
  for (const part of parts) found = typeof found === "object" && Object.hasOwn(found, part) ? found[part] : undefined;
  return found;
}

/**
 * @param {Facts | null} facts
 * @param {string[]} parts
 */
export function factAt(facts, parts) {
  const found = lookUp(facts, parts);
  return typeof found === "string" ? found : undefined;
}

/**
 * The names in a table, such as a provider's sites.
 * @param {Facts | null} facts
 * @param {string[]} parts
 */
export function namesAt(facts, parts) {
  const found = lookUp(facts, parts);
  return typeof found === "object" ? Object.keys(found) : [];
}

/**
 * Each table of facts that a run has, with the words that tell it from the others.
 * @param {Facts | null} facts
 * @returns {{label: string, parts: string[], keys: Fact[]}[]}
 */
export function factTables(facts) {
  const tables = namesAt(facts, ["crowds"]).map((crowd) => ({
    label: `the crowd ${crowd}`,
    parts: ["crowds", crowd],
    keys: FACTS.crowd,
  }));
  for (const provider of namesAt(facts, ["agents"])) {
    const agent = ["agents", provider];
    tables.push({ label: provider, parts: agent, keys: FACTS.provider });
    tables.push({ label: provider, parts: [...agent, "origin"], keys: FACTS.origin });
    tables.push({ label: provider, parts: [...agent, "overflow"], keys: FACTS.overflow });
    for (const site of namesAt(facts, [...agent, "surrogates"])) {
      tables.push({ label: `${provider}'s site ${site}`, parts: [...agent, "surrogates", site], keys: FACTS.site });
    }
    for (const name of namesAt(facts, [...agent, "catalogues"])) {
      tables.push({ label: `${provider}'s ${name}`, parts: [...agent, "catalogues", name], keys: FACTS.catalogue });
    }
  }
  return tables;
}
