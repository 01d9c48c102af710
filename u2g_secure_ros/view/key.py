"""The key, which says what the scene's shapes and colours mean."""

from u2g_secure_ros.view.style import AMBER, BLUE, BROWN, GREEN, GREY, LEAK_SCALE, PURPLE, RED

_SIGNS = (
    ("○", BLUE, "tether"),
    ("●", PURPLE, "eavesdropper, 2σ disc"),
    ("■", GREY, "wall"),
    ("▼", GREEN, "destination and link"),
    ("○", GREEN, "watched area"),
    ("●", AMBER, "where the UAV is going"),
    ("━", BROWN, "UAV's path"),
    ("→", RED, "UAV's heading"),
)
_GROUND = (
    "The ground shows the rate that a listener would get. <b>Red is unsafe:</b> a listener there could learn part of "
    "the message. Yellow is at the limit, and blue is below it. White ground has no map."
)


def key_html(dragging: bool) -> str:
    signs = "".join(f'<div><b style="color:rgb{colour}">{sign}</b>{meaning}</div>' for sign, colour, meaning in _SIGNS)
    top, _ = LEAK_SCALE[-1]
    stops = ",".join(f"rgb{colour} {place / top:.1%}" for place, colour in LEAK_SCALE)
    hint = "<b>Drag an eavesdropper, and it walks there.</b>" if dragging else "This page only watches."
    return f"""<div id="key" class="u2g">
<div class="scale" style="background:linear-gradient(90deg,{stops})"></div>
<div class="spread"><span>0</span><span>leak rate</span><span>link rate</span></div>
<div>{_GROUND}</div>
<div class="signs">{signs}</div>
<div>{hint}</div>
</div>"""
