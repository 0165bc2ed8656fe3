// One table in a grid. Each change is saved at once, and the server answers with the faults that are left.

const SPARE_ROWS = 30;
const MOST_FINDINGS = 30;
const NUMBER_WIDTH_PX = 54;

// The file's columns come first, and then those that it could have. One of those is written once it holds something.
const unused = Object.keys(data.columns).filter((name) => !data.names.includes(name));
const columns = [
  ...data.names.map((name, at) => ({ name, heading: data.headings[at], inFile: true })),
  ...unused.map((name) => ({ name, heading: name, inFile: false })),
];
const blankRow = () => columns.map(() => "");
const past = [];
let rows = data.rows.map((row) => [...row, ...unused.map(() => "")]);
let { version, findings } = data;
let [isSaving, isUnsaved, isTypedOver, firstKey] = [false, false, false, null];

const field = (at) => `c${at}`;
const rowAt = (component) => component.getData().id;
const columnAt = (component) => Number(component.getField()?.slice(1) ?? NaN);
const gridRows = () =>
  [...rows, ...Array.from({ length: data.editable ? SPARE_ROWS : 0 }, blankRow)].map((row, id) => ({
    id,
    ...Object.fromEntries(row.map((cell, at) => [field(at), cell])),
  }));

// In the table of settings, a value is described by the setting beside it.
function description(row, at) {
  const setting = rows[row]?.[columns.findIndex((column) => column.name === "setting")];
  const isKnown = Object.hasOwn(data.settings, setting) && ["setting", "value"].includes(columns[at].name);
  if (isKnown) return { ...data.settings[setting], label: setting };
  return Object.hasOwn(data.columns, columns[at].name) ? data.columns[columns[at].name] : undefined;
}

const findingAt = (row, name) =>
  findings.find((each) => each.table === data.table && each.line === row + data.firstLine && each.column === name);

function marked(cell, text, name) {
  const finding = findingAt(rowAt(cell.getRow()), name);
  for (const kind of ["fault", "warning"]) cell.getElement().classList.toggle(kind, finding?.kind === kind);
  cell.getElement().title = finding?.text ?? "";
  return make("span", {}, text);
}

function editorOptions(cell) {
  const at = columnAt(cell);
  const isSetting = columns[at].name === "setting" && data.table === "settings";
  const choices = isSetting ? Object.keys(data.settings) : (description(rowAt(cell.getRow()), at)?.choices ?? []);
  byId("choices").replaceChildren(...choices.map((value) => make("option", { value })));
  isTypedOver = firstKey !== null;
  return { elementAttributes: choices.length ? { list: "choices" } : {}, initialValue: firstKey };
}

function definition(column, at) {
  const about = description(-1, at);
  const title = about?.label ?? (column.heading || "(no heading)");
  const longest = rows.slice(0, 500).reduce((most, row) => Math.max(most, row[at].length), title.length * 1.15);
  return {
    field: field(at),
    titleFormatter: () => make("span", { className: column.inFile ? "" : "unused", title: about?.meaning ?? "" }, title),
    formatter: (cell) => marked(cell, cell.getValue(), column.name),
    editor: data.editable && "input",
    editorParams: editorOptions,
    hozAlign: about?.numeric ? "right" : "left",
    headerHozAlign: about?.numeric ? "right" : "left",
    width: Math.min(Math.max(longest * 8 + 26, 80), 420),
  };
}

document.body.append(make("datalist", { id: "choices" }));
const grid = new Tabulator("#grid", {
  data: gridRows(),
  columns: columns.map(definition),
  columnDefaults: { headerSort: false, resizable: "header" },
  rowHeader: {
    formatter: (cell) => marked(cell, String(rowAt(cell.getRow()) + data.firstLine), null),
    width: NUMBER_WIDTH_PX,
    hozAlign: "center",
    frozen: true,
    resizable: false,
  },
  height: "100%",
  selectableRange: 1,
  selectableRangeColumns: true,
  selectableRangeRows: true,
  selectableRangeBlurEditOnNavigate: true,
  selectableRangeCommitEditOnNavigate: true,
  editTriggerEvent: "dblclick",
});

function selection() {
  const range = grid.getRanges()[0];
  const across = (range?.getColumns() ?? []).map(columnAt).filter((at) => !isNaN(at));
  return { down: (range?.getRows() ?? []).map(rowAt), across: across.length ? across : [0] };
}

function showHelp() {
  const { down, across } = selection();
  const about = description(down[0], across[0]);
  if (!about) return byId("help").replaceChildren("This table has no such column.");
  const blank = about.required ? "required" : about.default ? `blank means ${about.default}` : "optional";
  byId("help").replaceChildren(
    make("strong", {}, about.label),
    make("small", {}, `${about.name}: ${about.takes}; ${blank}`),
    make("div", {}, about.meaning),
  );
}

function showFindings() {
  const items = findings.slice(0, MOST_FINDINGS).map((each) =>
    make("li", { className: each.kind }, each.link ? make("a", { href: each.link }, each.text) : each.text),
  );
  byId("findings").replaceChildren(...(items.length ? items : [make("li", { className: "good" }, "The tables have no faults.")]));
  for (const link of document.querySelectorAll("[data-table]")) {
    link.classList.toggle("faulty", findings.some((each) => each.kind === "fault" && each.table === link.dataset.table));
  }
  for (const cell of grid.getRows().flatMap((row) => (row.getElement().childElementCount ? row.getCells() : []))) {
    marked(cell, "", columns[columnAt(cell)]?.name ?? null);
  }
}

// A heading that the table does not have can be given one that it does, or be dropped.
function showStrangers() {
  const strangers = columns.filter((column, at) => !description(-1, at) && (column.heading || rows.some((row) => row[at])));
  for (const column of data.editable ? strangers : []) {
    const choices = unused.map((name) => make("option", { value: name }, data.columns[name].label));
    const select = make("select", {}, make("option", {}, "…"), ...choices, make("option", { value: "" }, "nothing: delete it"));
    select.onchange = async () => {
      Object.assign(column, select.value ? { heading: select.value } : { isDropped: true });
      await save();
      if (!isUnsaved) location.reload();
    };
    byId("strangers").append(make("label", {}, `Read the column “${column.heading}” as`, select));
  }
}

function content() {
  const isNeeded = (column) => !data.names.length && data.columns[column.name].required;
  const isKept = (column, at) => !column.isDropped && (column.inFile || isNeeded(column) || rows.some((row) => row[at]));
  const kept = columns.flatMap((column, at) => (isKept(column, at) ? [at] : []));
  const filled = rows.slice(0, rows.findLastIndex((row) => row.some(Boolean)) + 1);
  return { headings: kept.map((at) => columns[at].heading), rows: filled.map((row) => kept.map((at) => row[at])) };
}

async function save() {
  isUnsaved = true;
  if (isSaving) return;
  isSaving = true;
  byId("state").textContent = "Saving…";
  let answer;
  do {
    isUnsaved = false;
    answer = await ask(data.save, { ...content(), version });
    version = answer.version ?? version;
  } while (isUnsaved && answer.version);
  [isSaving, isUnsaved] = [false, !answer.version];
  byId("state").textContent = isUnsaved ? "Not saved" : "Saved";
  if ("changed" in answer) return askWhoWins(answer.changed);
  findings = answer.findings ?? answer.faults.map((text) => ({ text, kind: "fault" }));
  document.querySelector(".tables [aria-current] small").textContent = rows.filter((row) => row.some(Boolean)).length;
  showFindings();
  showHelp();
}

function askWhoWins(versionOnDisk) {
  const dialog = byId("conflict");
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (dialog.returnValue === "mine") {
      version = versionOnDisk;
      save();
    } else if (dialog.returnValue === "theirs") {
      isUnsaved = false;
      location.reload();
    }
  };
  dialog.showModal();
}

function change(edit) {
  past.push(rows);
  rows = rows.map((row) => [...row]);
  edit();
  byId("undo").disabled = false;
  save();
}

function put(row, at, text) {
  while (rows.length <= row) rows.push(blankRow());
  rows[row][at] = text;
}

const focusGrid = () => document.querySelector(".tabulator-tableholder").focus();

function select(row, at) {
  const line = grid.getRow(row);
  if (!line) return;
  grid.scrollToRow(line, "center", false);
  grid.scrollToColumn(field(at), "middle", false);
  grid.getRanges()[0].setBounds(line.getCell(field(at)), line.getCell(field(at)));
  focusGrid();
  showHelp();
}

async function refill() {
  const { down, across } = selection();
  await grid.replaceData(gridRows());
  select(down[0], across[0]);
}

function undo() {
  if (!past.length) return;
  rows = past.pop();
  byId("undo").disabled = !past.length;
  save();
  refill();
}

function paste(event) {
  const block = cellsOf(event.clipboardData.getData("text/plain"));
  const { down, across } = selection();
  if (block.some((row) => row.slice(columns.length - across[0]).some(Boolean))) {
    return showFaults(byId("findings"), ["That block is wider than the columns from here on, so nothing was pasted."]);
  }
  change(() => {
    if (block.flat().length === 1) down.forEach((row) => across.forEach((at) => put(row, at, block[0][0])));
    else block.forEach((row, y) => row.slice(0, columns.length - across[0]).forEach((text, x) => put(down[0] + y, across[0] + x, text)));
  });
  refill();
}

function onKey(event) {
  const { down, across } = selection();
  const isCommand = (event.ctrlKey && !event.altKey) || event.metaKey;
  if (isCommand && event.key.toLowerCase() === "z") {
    undo();
  } else if (["Delete", "Backspace"].includes(event.key)) {
    change(() => down.forEach((row) => across.forEach((at) => put(row, at, ""))));
    refill();
  } else if (!isCommand && (event.key.length === 1 || event.key === "F2")) {
    firstKey = event.key === "F2" ? null : event.key;
    grid.getRow(down[0]).getCell(field(across[0])).edit();
    firstKey = null;
  } else return;
  event.preventDefault();
}

// As in a spreadsheet, an arrow leaves a cell that is being typed over, and otherwise moves within its text or its list.
function onArrowInCell(event) {
  if (!event.target.matches("input") || !event.key?.startsWith("Arrow")) return;
  const isLeaving = ["ArrowUp", "ArrowDown"].includes(event.key) ? !event.target.list : isTypedOver;
  isLeaving ? focusGrid() : event.stopPropagation();
}

// These are the grid's while it has the focus, and no cell is being typed in.
function onGrid(kind, handle) {
  document.addEventListener(kind, (event) => {
    const focused = document.activeElement;
    if (!focused.closest("#grid") || focused.matches("input") || event.target.matches?.("input")) return;
    if (kind !== "keydown") event.preventDefault();
    handle(event);
  });
}

onGrid("copy", (event) => {
  const { down, across } = selection();
  event.clipboardData.setData("text/plain", textOf(down.map((row) => across.map((at) => rows[row]?.[at] ?? ""))));
});

if (data.editable) {
  onGrid("paste", paste);
  onGrid("keydown", onKey);
  byId("grid").addEventListener("keydown", onArrowInCell, { capture: true });
  grid.on("cellEdited", (cell) => {
    change(() => put(rowAt(cell.getRow()), columnAt(cell), cell.getValue()));
    if (grid.getDataCount() < rows.length + 2) grid.addData(gridRows().slice(grid.getDataCount()));
  });
  byId("undo").onclick = undo;
  byId("insert").onclick = () => (change(() => rows.splice(selection().down[0], 0, blankRow())), refill());
  byId("delete").onclick = () => (change(() => rows.splice(selection().down[0], selection().down.length)), refill());
  addEventListener("beforeunload", (event) => (isUnsaved || isSaving) && event.preventDefault());
}

grid.on("rangeChanged", showHelp);
grid.on("tableBuilt", () => {
  const asked = new URLSearchParams(location.search);
  const at = columns.findIndex((column) => column.name === asked.get("column"));
  showFindings();
  showStrangers();
  select(Math.max(asked.get("line") - data.firstLine, 0), Math.max(at, 0));
});
