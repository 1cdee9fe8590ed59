# SPDX-License-Identifier: GPL-2.0-only
#
# One workload's rates as an SVG bar chart.

[.rows[] | select(.workload == $workload and .rate)] |
(map(.rate) | max) as $most |
"<svg xmlns='http://www.w3.org/2000/svg' width='640' height='\(48 + 28 * length)'",
" font-family='sans-serif' font-size='13'><rect width='100%' height='100%' fill='white'/>",
"<text x='8' y='22' font-weight='bold'>\($workload | @html): I/Os a second</text>",
(to_entries[] | (40 + 28 * .key) as $y | .value | (400 * .rate / $most) as $width |
	(if .subject | test("^(bare|dm-cache|bcache|libaio|sorted)") then "#999" else "#2a6fb0" end) as $fill |
	"<text x='162' y='\($y + 15)' text-anchor='end'>\(.subject | @html)</text>",
	"<rect x='170' y='\($y)' width='\($width)' height='20' fill='\($fill)'/>",
	"<text x='\(176 + $width)' y='\($y + 15)'>\(.rate | round)</text>"),
"</svg>"
