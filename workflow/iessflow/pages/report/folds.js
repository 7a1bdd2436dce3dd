// A link opens the fold that it leads to, and one button opens or closes them all.
function openLinked() {
  const target = document.getElementById(location.hash.slice(1));
  for (let part = target; part; part = part.parentElement) if (part.tagName === "DETAILS") part.open = true;
  target?.scrollIntoView();
}
addEventListener("hashchange", openLinked);
addEventListener("click", ({ target }) => target.hash === location.hash && openLinked());
openLinked();
document.getElementById("unfold").onclick = ({ target }) => {
  const open = target.textContent === "Open all";
  document.querySelectorAll("details").forEach((part) => (part.open = open));
  target.textContent = open ? "Close all" : "Open all";
};
