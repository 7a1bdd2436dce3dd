// Who is reading. The browser remembers it from page to page, and a link may say it, since some
// browsers give each local file a storage of its own.
function preference(name) {
  const linked = new URLSearchParams(location.search).get(name);
  try {
    return linked ?? localStorage.getItem(`iessflow-${name}`) ?? "";
  } catch {
    return "";
  }
}

function prefer(name, value) {
  const address = new URL(location);
  address.searchParams.set(name, value);
  try {
    history.replaceState(null, "", address);
    localStorage.setItem(`iessflow-${name}`, value);
  } catch {
    // It then holds for this page alone.
  }
}

// Fit for a file's name, and never a formula in a spreadsheet.
const asCode = (text) => text.trim().replace(/[^\p{L}\p{N}-]+/gu, "_").replace(/^[-_]+/, "").slice(0, 20);
let reader = asCode(preference("reader"));
const isReader = (code = "") => code.toLowerCase() === reader.toLowerCase();

function onReader(changed) {
  const field = element("reader");
  field.value = reader;
  field.onkeydown = (press) => press.key === "Enter" && field.blur();
  field.onchange = () => {
    reader = field.value = asCode(field.value);
    prefer("reader", reader);
    changed();
  };
}
