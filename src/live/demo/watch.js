// Keeps the page in step with the demonstration, until that ends.

const REFRESH_MS = 1000;
const main = document.querySelector("main");

while (main) {
  await new Promise((resolve) => setTimeout(resolve, REFRESH_MS));
  const answer = await fetch("/").catch(() => null);
  if (!answer?.ok) break;
  const page = new DOMParser().parseFromString(await answer.text(), "text/html");
  main.replaceChildren(...(page.querySelector("main")?.childNodes ?? []));
}

export {};
