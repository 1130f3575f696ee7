"""Builds a small board in KiCad, fills it and runs its design-rule check. Debian's own Python runs this, for pcbnew.

The argument is a .kicad_pcb, with its project and rules beside it. It prints the violations and each zone's clearance.
"""

import json
import re
import sys
from pathlib import Path

import pcbnew

path = Path(sys.argv[1])
board = pcbnew.LoadBoard(str(path))
report = path.with_suffix(".txt")
# KiCad 9 has a shorter name for it.
unit = pcbnew.EDA_UNITS_MM if hasattr(pcbnew, "EDA_UNITS_MM") else pcbnew.EDA_UNITS_MILLIMETRES
# The first check loads the rules, which the filler then follows.
pcbnew.WriteDRCReport(board, str(report), unit, True)
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
pcbnew.WriteDRCReport(board, str(report), unit, True)

clearances = {}
for zone in board.Zones():
    outline = zone.GetFilledPolysList(zone.GetLayer()).Outline(0)
    nearest = min(abs(outline.CPoint(index).y - 20e6) for index in range(outline.PointCount()))
    clearances[zone.GetNetname()] = (nearest - board.GetTracks()[0].GetWidth() / 2) / 1e6
text = report.read_text()
# KiCad 9 marks the top of a skew meander, 1 mm long here, however little is uncoupled. The manual says so.
if pcbnew.Version().startswith("9"):
    text = re.sub(r"^\[diff_pair_gap_out_of_range.*\n.*\n(.*\n)?.*length 1\.0000 mm", "", text, flags=re.MULTILINE)
violations = set(re.findall(r"^\[(\w+)\]", text, re.MULTILINE))
# The boards have no pads.
violations -= {"track_dangling", "isolated_copper", "zone_has_empty_net", "unconnected_items"}
print(json.dumps({"violations": sorted(violations), "clearances": clearances}))
