// Paints the sheets that pdf.py has laid out. Lengths arrive in millimetres.
#let drawing = json(bytes(sys.inputs.drawing))
#set document(title: drawing.title, date: none)
#set text(
  font: "Noto Sans CJK JP",
  lang: "ja",
  top-edge: 0.88em,
  bottom-edge: -0.12em,
  cjk-latin-spacing: none,
  ligatures: false,
  overhang: false,
)

#for sheet in drawing.pages {
  let anchors = (
    left: (left + horizon, 0),
    center: (center + horizon, sheet.width / 2),
    right: (right + horizon, sheet.width),
  )
  let middle = sheet.height / 2
  page(width: sheet.width * 1mm, height: sheet.height * 1mm, margin: 0mm, {
    // Light enough for a fax to drop it.
    for (x, y, width, height) in sheet.fills {
      place(dx: x * 1mm, dy: y * 1mm, rect(width: width * 1mm, height: height * 1mm, fill: rgb("ffff99")))
    }
    place(curve(
      stroke: (thickness: 0.6pt, cap: "square"),
      ..for (x1, y1, x2, y2) in sheet.lines {
        (curve.move((x1 * 1mm, y1 * 1mm)), curve.line((x2 * 1mm, y2 * 1mm)))
      },
    ))
    for (x, y, width, height) in sheet.rings {
      place(dx: x * 1mm, dy: y * 1mm, rect(width: width * 1mm, height: height * 1mm, radius: 50%, stroke: 0.9pt))
    }
    for (x, y, side, size, bold, words) in sheet.texts {
      let (anchor, origin) = anchors.at(side)
      let weight = if bold { "bold" } else { "regular" }
      place(anchor, dx: (x - origin) * 1mm, dy: (y - middle) * 1mm, text(size: size * 1pt, weight: weight, words))
    }
  })
}
