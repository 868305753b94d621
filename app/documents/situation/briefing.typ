// Paints the briefing. Every part has a fixed height and clips, so no text can push it onto a second page.
#let it = json(bytes(sys.inputs.drawing))
#let marked = if it.drill { "【訓練】" } else { "" }
#let (ink, soft, rule, alarm) = (rgb("1b2530"), rgb("55616d"), rgb("b9c1c7"), rgb("ffd400"))
// One hue, from light to dark, so that the order survives a grey copier and any colour vision.
#let shades = ("f1f3f4", "d3e4f3", "93bde0", "3b7fb8", "0d3a66").map(rgb)
#let hatching = tiling(size: (1.4mm, 1.4mm), {
  place(rect(width: 100%, height: 100%, fill: rgb("fff3b0")))
  place(line(start: (0%, 100%), end: (100%, 0%), stroke: 0.3pt + soft))
})

#set document(title: marked + it.title + " 概況", date: none)
#set page(paper: "a4", margin: (x: 12mm, y: 10mm))
#set text(font: "Noto Sans CJK JP", lang: "ja", size: 8.5pt, fill: ink, cjk-latin-spacing: none, ligatures: false)
#set par(leading: 0.55em, spacing: 0.55em)

#let part(height, body) = block(width: 100%, height: height * 1mm, clip: true, spacing: 0mm, inset: (top: 1mm), body)
#let caption(words) = block(below: 1.6mm, width: 100%, inset: (bottom: 1.2mm), stroke: (bottom: 0.6pt + ink), {
  text(9.5pt, weight: "bold", words)
})
// Smaller type first, and only then fewer words: a number is never cut.
#let shrunk(body) = layout(room => {
  let ratio = calc.min(1, room.width / calc.max(measure(body).width, 1pt))
  scale(ratio * 100%, reflow: true, box(width: measure(body).width, body))
})
#let one-line(words) = layout(room => {
  let letters = words.clusters().slice(0, calc.min(words.clusters().len(), 90))
  let whole = letters.len() == words.clusters().len()
  while measure(letters.join() + "…").width > room.width or (not whole and letters.last().match(regex("[0-9,]")) != none) {
    let _ = letters.pop()
    whole = false
  }
  if whole { words } else { letters.join() + "…" }
})
#let centred(at, body) = place(dx: at.at(0) * 1mm - 15mm, dy: at.at(1) * 1mm - 5mm, {
  box(width: 30mm, height: 10mm, align(center + horizon, body))
})

#let mark(state, shade, label, size) = {
  set text(size * 1pt, weight: "bold", top-edge: 0.75em, bottom-edge: 0em)
  if state == "silent" {
    box(fill: black, stroke: 0.9pt + alarm, inset: (x: 0.12em, y: 0.2em), text(fill: alarm, label))
  } else if label == "" {
    circle(radius: 0.6mm, fill: white, stroke: (paint: soft, thickness: 0.4pt, dash: "dotted"))
  } else {
    let paint = if shade == 0 { white } else { shades.at(shade) }
    let letters = if shade > 2 { white } else if state == "zero" { soft } else { ink }
    box(fill: paint, stroke: 0.4pt + if shade > 2 { white } else { soft }, radius: 1em, inset: (x: 0.35em, y: 0.25em), {
      text(size: 1em + 0.4pt * shade, fill: letters, label)
    })
  }
}
#let site(kind) = text(5.5pt, fill: rgb("8a3b00"), (shelter_sites: "◆", isolated_sites: "▲", road_sites: "×").at(kind))

#let panel(p) = {
  let (x, y, width, height) = p.box.map(length => length * 1mm)
  place(dx: x, dy: y, box(width: width, height: height, clip: true, stroke: 0.4pt + rule, {
    for land in p.land {
      let corners = land.corners.map(corner => corner.map(length => length * 1mm))
      let paint = (silent: hatching, unknown: white).at(land.state, default: shades.at(land.shade))
      place(polygon(fill: paint, stroke: 0.25pt + soft, ..corners))
    }
    for each in p.sites { centred(each.at, site(each.kind)) }
    for each in p.marks.filter(each => each.name != "") {
      let (x, y) = each.at
      centred((x, y + 3.4), box(fill: white.transparentize(15%), outset: 0.3mm, text(6pt, each.name)))
    }
    for each in p.marks { centred(each.at, mark(each.state, each.shade, each.label, p.size)) }
    place(dx: 1mm, dy: 1mm, text(6pt, fill: soft, p.name))
  }))
}

#let trend(t, height) = block(height: height, spacing: 0mm, {
  set text(6.5pt, fill: soft)
  [#text(8pt, weight: "bold", fill: ink, t.name) #h(1fr) 最大 #t.top]
  let tall = height - 12mm
  block(width: 100%, height: tall, above: 1.5mm, below: 1.2mm, stroke: (bottom: 0.5pt + soft, top: 0.3pt + rule), {
    let points = t.corners.map(((x, y)) => (x * 100%, (1 - y) * tall))
    place(curve(stroke: 1.2pt + shades.at(4), curve.move(points.first()), ..points.slice(1).map(curve.line)))
  })
  [#t.from #h(1fr) #t.to]
})

#let listed(list) = {
  caption(list.title)
  for words in list.lines { block(spacing: 1.7mm, one-line(words)) }
}

#part(15, grid(
  columns: (1fr, auto),
  column-gutter: 4mm,
  {
    block(below: 2.8mm, text(16pt, weight: "bold", one-line(marked + it.title + "　概況")))
    it.heading
  },
  if it.drill { box(stroke: 1.5pt, inset: 2.5mm, outset: -1pt, text(20pt, weight: "bold", "訓練")) },
))

#let across = if it.headlines.len() > 5 { calc.ceil(it.headlines.len() / 2) } else { it.headlines.len() }
#part(40, grid(
  columns: (1fr,) * across,
  rows: if it.headlines.len() > 5 { 18.5mm } else { 38mm },
  gutter: 1.2mm,
  ..it.headlines.map(each => block(width: 100%, height: 100%, inset: 1.8mm, radius: 1mm, fill: shades.at(0), {
    set par(spacing: 1.9mm)
    shrunk(text(weight: "bold", each.name))
    v(1fr)
    shrunk(text(if it.headlines.len() > 5 { 17pt } else { 28pt }, weight: "bold", each.amount) + each.unit)
    v(1fr)
    shrunk(text(7pt)[#strong(each.change)　#text(fill: soft, each.note)])
  })),
))

#part(10.5, {
  let words = it.doubts.join("　")
  text(if it.doubts.join("", default: "").clusters().len() > 200 { 5pt } else { 7pt }, words)
})

#part(121, grid(
  columns: (it.map.width * 1mm, 1fr),
  column-gutter: 5mm,
  {
    caption("市町村別の" + it.map.title)
    block(width: 100%, height: it.map.height * 1mm, spacing: 1.5mm, it.map.panels.map(panel).join())
    set text(6.5pt)
    shrunk((
      [#mark("silent", 0, "？", 6) 市町村から報告なし],
      [#box(mark("unknown", 0, "", 6)) この数は未報告],
      [※ 確かでない数],
      ..(shelter_sites: "避難所", isolated_sites: "孤立集落", road_sites: "通行規制").pairs().map(((kind, name)) => [#site(kind) #name]),
      ..it.map.unassigned.map(words => strong("地図の外：" + words)),
    ).join("　"))
  },
  {
    caption("推移")
    for each in it.trends { trend(each, 37mm) }
    if it.trends == () { "数の報告はまだありません" }
  },
))

#part(17, {
  caption(it.silent.title)
  text(7.5pt, it.silent.lines.join())
})

#part(40, {
  caption("被害の大きい市町村")
  let (headings, ..rows) = it.worst
  set text(8pt)
  if rows == () { "被害の報告はまだありません" } else {
    table(
      columns: (1.6fr,) + (1fr,) * (headings.len() - 1),
      align: (x, _) => if x == 0 { left } else { right },
      inset: (x: 1mm, y: 0.75mm),
      stroke: (bottom: 0.3pt + rule, rest: none),
      ..headings.map(words => shrunk(text(7pt, fill: soft, words))),
      ..rows.flatten().map(words => shrunk(text(fill: if words == "未報告" { soft } else { ink }, words))),
    )
  }
})

#part(26.5, grid(columns: (2fr, 3fr), column-gutter: 5mm, listed(it.isolated), listed(it.requests)))

#part(7, {
  block(below: 1.4mm, strong(marked + it.bulletin))
  text(5pt, fill: soft, one-line(it.credits.join("　")))
})
