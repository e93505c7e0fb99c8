// The four charts and the table of the overview.

import { drawGains } from "./gain-chart.js";
import { drawLeases } from "./lease-chart.js";
import { drawLoad } from "./load-chart.js";
import { drawPrices } from "./price-chart.js";
import { showProviders } from "./provider-table.js";

/**
 * @param {View} view
 * @param {View | null} pinned
 * @param {import("./timeline.js").Lens} lens
 */
export async function showOverview(view, pinned, lens) {
  const charts = [drawPrices(view, pinned, lens), drawLeases(view, lens)];
  if (!view.is_exchange) showProviders(view, pinned);
  const simulated = view.is_exchange ? [] : [drawLoad(view, pinned, lens), drawGains(view, pinned, lens.provider)];
  await Promise.all([...charts, ...simulated]);
}
