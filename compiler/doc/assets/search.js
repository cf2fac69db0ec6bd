// Shows the entries that hold every word of the query, those that it names first.
const input = document.querySelector("input");
const results = document.getElementById("results");
const entries = [...results.children].map((element) => ({
  element,
  name: element.dataset.name.toLowerCase(),
  path: element.firstChild.textContent.toLowerCase(),
  text: element.textContent.toLowerCase(),
}));

function search() {
  const query = input.value.trim().toLowerCase();
  const words = query.split(/\s+/);
  const rank = ({ name, path }) => (name === query || path === query ? 0 : path.includes(query) ? 1 : 2);
  const found = query ? entries.filter(({ text }) => words.every((word) => text.includes(word))) : [];
  found.sort((a, b) => rank(a) - rank(b));
  results.replaceChildren(...found.map(({ element }) => Object.assign(element, { hidden: false })));
  document.getElementById("modules").hidden = query !== "";
  document.getElementById("count").textContent = query ? `${found.length} found` : "";
}

input.value = new URLSearchParams(location.search).get("q") ?? "";
input.addEventListener("input", search);
input.focus();
search();
