// Dash's polyfill swaps these built-ins for slower ones, which plotly calls for every point. This file runs twice:
// from the page's head to keep them, and among Dash's assets to put them back.
for (const [owner, name, builtIn] of (window.keptBuiltIns ??= [
  [window, "parseFloat", parseFloat],
  [window, "parseInt", parseInt],
  [String.prototype, "trim", String.prototype.trim],
  [Function.prototype, "toString", Function.prototype.toString],
])) {
  owner[name] = builtIn;
}
