// The planner's words for the reader's options, fields and roles.

const plain = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
const named = (names) => (name) => names[name] ?? plain(name);

export const fieldName = named({
  id: "Order number", duration: "Run time", due: "Due date", release: "Earliest start", per_piece: "Time for one piece",
  rate: "Rate", setup: "Setup time", weight: "Weight of lateness", after: "Must follow", machine: "Machine or line",
  unbroken: "Must not pause", earliness_weight: "Cost of being early", skip_cost: "Cost of skipping it", delivered: "Already delivered",
  capable: "Can make it", used: "In a formula, filter or changeover", batch_size: "Size of a whole batch", group: "Work centre",
  time_is_fixed: "Whether the time is fixed", state: "In service", products: "Products it can make", span: "Hours, as a range",
  step: "Step's number", step_name: "Step's name", wait: "Wait after it", move: "Transport after it", queue: "Wait before it",
  order: "Its whole order", equipment: "Mould or tool", needs: "Resources that it needs", demand: "How many it needs", users: "Needed by",
});
// The keys that a sentence may name. Those of one word read as words already.
export const FIELDS_IN_WORDS = {
  per_piece: "per-piece", fixed_time: "fixed time", base_quantity: "base quantity", batch_size: "size of a whole batch",
  time_is_fixed: "whether the time is fixed", hard_deadline: "hard deadline", earliness_weight: "cost of being early",
  skip_cost: "cost of skipping", priority_class: "priority class", done_until: "“The plan was followed until”", not_before: "held until",
  ...Object.fromEntries(`duration_unit per_piece_unit fixed_time_unit setup_unit rate_unit quantity_unit time_unit break_from break_to
    out_of_service setup_needs_job own_changeovers own_changeover_costs own_cleanings resets_setup more_orders changeover_costs
    run_time busy_time weight_activity time_limit move_cost time_zone total_setup setup_cost late_jobs weighted_late_jobs max_lateness
    max_tardiness total_tardiness weighted_tardiness total_earliness weighted_earliness total_completion weighted_completion`
    .split(/\s+/).map((key) => [key, key.replaceAll("_", " ")])),
};
export const roleName = named({
  orders: "The orders", more_orders: "Further orders", machines: "Machines or lines", changeovers: "Changeover times",
  calendar: "Calendar", shifts: "Working time", stops: "Stops", frozen: "Frozen start", resources: "Shared resources", none: "Not used",
});

// Each option's label, and an example of its value.
export const OPTIONS = {
  start: ["The plan starts", "2027-01-13 06:00"],
  unit: ["Numbers without a unit are"],
  time_zone: ["Time zone", "Europe/Berlin"],
  due_time: ["A date without a time is due at", "24:00"],
  machines: ["Equal machines, by name", "L1, L2, L3"],
  machine: ["Plan only this machine", "L2"],
  where: ["Keep only these rows, one a line", "Status=open"],
  due_before: ["Leave out orders due after", "14d"],
  absent_is_done: ["An order that others wait for is done if it isn't listed"],
  max_early: ["Start no job earlier before it is due than", "10d"],
  lot_size: ["Cut orders into lots of at most", "5000 units, or 24h"],
  "constant.earliness_weight": ["Cost of each minute that an order is early", "0.1"],
  "constant.skip_cost": ["Cost of skipping an order", "blank: every order runs"],
  efficiency: ["Efficiency", "85%"],
  priority: ["Priorities act as"],
  priority_order: ["Priorities, the most urgent first", "rush, high, normal"],
  date_order: ["Order of day, month and year"],
  decimal: ["Decimal mark"],
  encoding: ["Encoding of text files", "cp1250"],
  names: ["Spelling of names"],
  same_as: ["Names that mean another, one a line", "Peanuts=Peanut"],
  distinct: ["Names that are right as they stand, one a line", ""],
  without_machine: ["Machines to leave out, one a line", "L3"],
  resource_kind: ["Kinds of resources, one a line", "Setter=crew"],
  grid_yes: ["Yes in a grid means that a changeover is"],
  week: ["A date in one of the alternating weeks", "A=2027-01-11"],
  by_machine: ["A column named after a machine holds"],
  ignore_column: ["Ignored columns, one a line", ""],
  constant: ["Values for all orders, one a line", "weight=2"],
  grid: ["A grid has the family before in its"],
  default_changeover: ["A changeover that no table gives takes", "30 min"],
  default_changeover_cost: ["A changeover that no table prices costs", "50"],
  "unit_of.changeovers": ["The changeover table's unit", "hours"],
  change_of: ["What a change of a column takes, one a line", "Width=15 min"],
  combine: ["Several changes at once take their"],
  holiday: ["Holidays, one a line", "2027-12-24..2027-12-26"],
  downtime: ["Planned stops, one a line", "2027-01-14 13:00..15:00"],
  cleaning_resets_setup: ["A cleaning undoes the setup"],
  setup_needs_job: ["A setup can't begin before its order is ready"],
  activity_time: ["The weight activity takes", "1 h"],
  activity_factor: ["It multiplies later weights by", "0.5"],
  machine_free: ["The machine is free from", "the start"],
  machine_family: ["It is set up for", "a family"],
  machine_tool: ["It holds the tool of", "an operation"],
  machine_dirt: ["It has run since its last cleaning", "2000 units"],
};
export const CHOICES = {
  dmy: "day, month, year", mdy: "month, day, year", ymd: "year, month, day", "from-rows": "rows", "from-columns": "columns",
  weight: "weights", strict: "strict classes", ignore: "nothing", loose: "case and spaces don't matter", exact: "exact", max: "longest",
  duration: "the order's run time", rate: "a rate", "per-piece": "the time for one piece",
};

// The options that have an editor of their own: what a message calls each, and the element to go to.
export const EDITORS = {
  mapping: ["the columns' meanings", "files"], column: ["the columns' meanings", "files"], unit_of: ["the columns' units", "files"], role: ["the files' roles", "files"],
  sheet: ["the files' roles", "files"], changeovers: ["a file of changeovers", "files"], products: ["a file of products", "files"],
  operations: ["a file of operations", "files"], calendar: ["a calendar file", "files"], cleanings: ["a file of cleanings", "files"],
  changeover_costs: ["a file of changeover costs", "files"], more_orders: ["a file of further orders", "files"],
  routing: ["a routing file", "files"], resources: ["a file of resources", "files"],
  cleaning_name: ["Cleanings", "add-cycle"], cleaning_cost: ["Cleanings", "add-cycle"], replace_shifts: ["Working hours", "add-hours"],
  hours: ["Working hours", "add-hours"], shift: ["working hours", "add-hours"], pause: ["a break", "add-break"],
  clean_after: ["Cleanings", "add-cycle"], cleaning_time: ["Cleanings", "add-cycle"], forbid: ["Forbidden changeovers", "forbid-form"],
};
