"""The page's colours and its style sheet."""

Colour = tuple[int, int, int]
BLUE, GREEN, AMBER, PURPLE = (0, 114, 178), (0, 158, 115), (230, 159, 0), (123, 50, 148)
RED, GREY, BLACK = (200, 30, 45), (120, 120, 120), (35, 35, 35)
BROWN = (150, 85, 25)

# The ground's colours, by a listener's rate: 0 is no rate, 1 is the leak rate and 2 is the link rate. None is white,
# which is the colour of ground that has no map.
LEAK_SCALE: tuple[tuple[float, Colour], ...] = (
    (0.0, (70, 140, 195)),
    (0.85, (165, 205, 230)),
    (1.0, (250, 220, 110)),
    (1.15, (238, 125, 85)),
    (2.0, (180, 30, 40)),
)

# The rules that name mantine's classes arrange viser's own elements. Below 36em viser turns its panel into a sheet that
# would lie over the scene, so there the two share the screen.
STYLE_SHEET = """
.u2g { padding: 2px 12px 4px; font-size: 13px; line-height: 1.35; overflow-wrap: anywhere; }
.u2g .spread { display: flex; justify-content: space-between; gap: 8px; }
.u2g .rate b { font-size: 17px; }
#status:not(.checked) { visibility: hidden; }
#status { min-height: 92px; }
#state { display: inline-block; margin-right: 6px; padding: 1px 10px; border-radius: 4px; color: white;
  font-size: 17px; }
#status .why { min-height: 44px; }
#status .condition { margin-top: 4px; padding: 3px 6px; background: #fff1c9; }
#key .signs { display: grid; grid-template-columns: auto auto; column-gap: 8px; margin: 6px 0; }
#key .signs b { display: inline-block; width: 16px; }
#key .scale { height: 9px; }
html.stale canvas { filter: grayscale(1); opacity: .45; }
#webgl-software-rendering { display: none; }  /* viser's notice would cover the UAV */
.mantine-NumberInput-root { min-width: 4rem; }
@media (max-width: 36em) {
  div[style*="position: fixed"]:has(#status) { width: 100% !important; height: 55%; max-height: 55% !important; }
  div[style*="width: 20em"]:has(#status) { width: 100vw !important; }
  div:has(+ div[style*="position: fixed"] #status) { height: 45% !important; }
}
"""
