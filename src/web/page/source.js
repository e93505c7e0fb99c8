// Where runs come from: the server, or the report's own contents.

/**
 * @template T
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<Answer<T>>}
 */
export async function ask(path, body) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  try {
    const response = await fetch(`api/${path}`, post);
    const answer = await response.json();
    return response.ok ? answer : { complaint: answer };
  } catch {
    return {
      complaint: { field: null, message: "The server does not answer. Start `peerbid ui` again, and reload the page." },
    };
  }
}

/** @type {Source} */
const server = {
  isReport: false,
  listings: () => ask("scenarios"),
  run: (order) => ask("runs", order),
  progress: () => ask("progress"),
  coastlines: () => ask("coastlines"),
  inspect: (view, id) => ask(`runs/${view.summary.digest}/auctions/${id}`),
  whatIf: (view, id, bid) => ask(`runs/${view.summary.digest}/auctions/${id}/what-if`, bid),
};

/**
 * @param {{view: View, inspections: Inspection[], coastlines: number[][]}} contents
 * @returns {Source}
 */
function report({ view, inspections = [], coastlines }) {
  const message = `This report tells only the first ${inspections.length} auctions in full. Open the run file with \`peerbid ui\` for the rest.`;
  return {
    isReport: true,
    listings: async () => ({
      result: [{ id: view.summary.scenario, is_stored: true, is_built_in: false, needs_data: false }],
    }),
    run: async () => ({ result: view }),
    progress: async () => ({ result: 1 }),
    coastlines: async () => ({ result: coastlines }),
    inspect: async (_, id) => {
      const result = inspections.find((inspection) => inspection.id === id);
      return result ? { result } : { complaint: { field: null, message } };
    },
  };
}

/** What a report carries. A served page has nothing. */
export const contents = JSON.parse(document.getElementById("contents")?.textContent ?? "null");
export const source = contents ? report(contents) : server;
