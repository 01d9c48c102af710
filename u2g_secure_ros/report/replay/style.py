"""The replay report's style sheet. Each series and state sets --c, which lines, marks and legends share."""

STYLE = """
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b2430; --soft: #566273; --rule: #e0e4ea; }
@media (prefers-color-scheme: dark) {
  :root { --page: #12161c; --card: #1b212a; --ink: #e6eaf0; --soft: #a0abba; --rule: #333c49; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1160px; padding: 24px 16px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 24px; line-height: 1.25; }
h2 { margin: 0 0 6px; font-size: 16px; }
h2:not(:first-child) { margin-top: 14px; }
p { margin: 6px 0; }
.soft, dt, th, .legend { color: var(--soft); font-size: 13px; }
section, .figures div { background: var(--card); border: 1px solid var(--rule); border-radius: 8px; padding: 14px; }
section { margin-top: 12px; min-width: 0; }
section.notice { border-left: 4px solid var(--c); }
section ul { margin: 0; padding-left: 18px; }
li + li { margin-top: 4px; }
code { display: block; margin-top: 4px; padding: 6px 8px; border-radius: 4px; background: var(--page);
  user-select: all; }
dl, dd { margin: 0; }
.figures { display: grid; grid-template-columns: repeat(4, 1fr); gap: 12px; margin-top: 16px; }
.figures dd { font-size: 21px; font-weight: 600; }
.figures dd.remark { color: var(--soft); font-size: 13px; font-weight: 400; }
.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(240px, 1fr)); gap: 8px 16px; }
.pair { display: grid; grid-template-columns: 1fr 1fr; column-gap: 12px; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 14px; }
.legend span::before, .state::before { content: ""; display: inline-block; width: 10px; height: 10px;
  margin-right: 6px; border-radius: 2px; background: var(--c); }
.state { white-space: nowrap; }
.chart { padding: 26px 12px 38px 40px; }
.chart > svg { display: block; width: 100%; height: 230px; }
.chart svg { overflow: visible; }
.map svg.shapes { overflow: hidden; }
.low > svg { height: 182px; }
.map > svg { height: auto; aspect-ratio: 1; }
.strip { padding-top: 8px; }
.strip > svg { height: 30px; }
text { fill: var(--soft); font-size: 12px; }
line { stroke: var(--rule); }
path { fill: none; stroke: var(--c); stroke-width: 1.6; stroke-linejoin: round; vector-effect: non-scaling-stroke; }
path.area { fill: var(--c); fill-opacity: .07; }
path.band { fill: var(--c); fill-opacity: .22; stroke: none; }
path.solid { fill: var(--c); stroke: none; }
path.dots { stroke-width: 4; stroke-linecap: round; opacity: .3; }
path.uav { stroke-width: 1.1; }
path.trail { opacity: .3; }
path.setpoint { stroke-width: 2.2; }
path.wall { stroke-width: 4; }
path.watched { stroke-dasharray: 6 5; }
path.mark { fill: var(--c); }
path.mark.uav { stroke: var(--card); stroke-width: 2; }
text.label { fill: var(--ink); stroke: var(--card); stroke-width: 3; paint-order: stroke; }
.secure, .destination, .watched { --c: #009e73; }
.link, .tether, .climbing { --c: #3584d6; }
.leak, .eavesdropper, .holding { --c: #d5481a; }
.setpoint, .muted { --c: #e69f00; }
.waiting, .disabled, .wall { --c: #8b95a3; }
.uav { --c: var(--ink); }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 5px 14px 5px 0; text-align: left; vertical-align: top; border-top: 1px solid var(--rule); }
th { border: 0; font-weight: 500; }
tr > :nth-child(-n+2) { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
tr > :last-child { width: 100%; padding-right: 0; }
th { white-space: nowrap; }
summary { cursor: pointer; padding: 8px 0; color: var(--soft); }
@media (max-width: 760px) {
  h1 { font-size: 19px; }
  .figures { grid-template-columns: 1fr 1fr; }
  .figures dd { font-size: 18px; }
  .pair { grid-template-columns: 1fr; }
  tr { display: grid; grid-template-columns: 76px 76px 1fr; border-top: 1px solid var(--rule); padding: 4px 0; }
  th, td { border: 0; padding: 0; }
  tr > :nth-child(-n+2) { text-align: left; }
  tr > :last-child { grid-column: 1 / -1; }
  th:last-child { display: none; }
}
"""
