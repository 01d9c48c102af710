"""The script with which the browser itself withdraws an old state, whatever happens to the server or the connection.

Each status carries two readings of the server's steady clock: when it was sent, and when its news was heard. The
quickest delivery so far relates that clock to the browser's. So a status also expires if it was held up on the way.
"""

import json
import time
import uuid
from html import escape

MAX_AGE_S = 3.0
_CLOCK_ID = uuid.uuid4().hex  # a browser may reconnect to a server with another clock

_SCRIPT = """
if (window.u2gExpiry) return;
window.u2gExpiry = true;
const CHECK_PERIOD_MS = 100;
const CLOCK_DRIFT = 1e-3;  // s/s, by which the browser's clock may outrun the server's
let clock = {};

function noteArrival(status) {
  const nowS = performance.now() / 1000, sentS = Number(status.dataset.sent);
  if (clock.id !== status.dataset.clock) clock = {id: status.dataset.clock, offsetS: Infinity, atS: nowS, arrivals: 0};
  if (sentS === clock.sentS) return;
  clock.offsetS = Math.min(clock.offsetS + CLOCK_DRIFT * (nowS - clock.atS), nowS - sentS);
  Object.assign(clock, {atS: nowS, wallMs: Date.now(), sentS, arrivals: clock.arrivals + 1});
}

function isFresh(status) {
  const ageS = performance.now() / 1000 - clock.offsetS - Number(status.dataset.heard);
  const silenceS = (Date.now() - clock.wallMs) / 1000;  // unlike the other clock, it runs while the computer sleeps
  // The first status may have waited on the server for any time. A second one shows that the server is drawing.
  return clock.arrivals > 1 && Math.max(ageS, silenceS) < settings.maxAgeS;
}

function check() {
  const status = document.getElementById('status');
  if (!status) return;
  if (status.dataset.sent) {
    noteArrival(status);
    if (!isFresh(status)) status.outerHTML = settings.expiredHtml;
  }
  const shown = document.getElementById('status');
  shown.classList.add('checked');
  document.documentElement.classList.toggle('stale', shown.classList.contains('unknown'));
}

// An observer runs before the browser paints, so a late status is never seen.
new MutationObserver(check).observe(document.body, {childList: true, subtree: true});
document.addEventListener('visibilitychange', check);
setInterval(check, CHECK_PERIOD_MS);
"""


def script_html(expired_html: str) -> str:
    """HTML that starts the script. ``expired_html`` takes the place of the element #status when that is too old.

    The style sheet hides a status until the script has checked it. A script element that is inserted as HTML does not
    run, so the script is the error handler of an empty image.
    """
    settings = json.dumps({"maxAgeS": MAX_AGE_S, "expiredHtml": expired_html})
    return f'<img hidden src="data:," onerror="{escape(f"const settings = {settings};{_SCRIPT}")}">'


def stamp_attributes(age_s: float) -> str:
    """For the element #status, whose news is ``age_s`` old now."""
    now_s = time.monotonic()
    return f'data-clock="{_CLOCK_ID}" data-sent="{now_s:.3f}" data-heard="{now_s - age_s:.3f}"'
