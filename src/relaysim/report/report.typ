// The report's layout and fixed prose. Every number and verdict comes in through `content`.
#let data = json(bytes(sys.inputs.content))
#let fixed = data.constants

#set document(title: data.title, date: none)
#set page(paper: "a4", margin: (x: 17mm, y: 18mm), numbering: "1")
#let own-fonts = ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans Mono")
#set text(font: own-fonts + json(bytes(sys.inputs.fonts)), size: 10pt)
#set par(justify: true, spacing: 0.9em)
#show heading: set text(size: 12pt)
#show heading: set block(above: 1.3em, below: 0.7em)

#let tints = ("holds": rgb("#d9efdf"), "does not hold": rgb("#f7dcd7"), "inconclusive": luma(232))

#let ruled(header, rows, columns, align: left, size: 9pt) = {
  set text(size: size)
  set par(justify: false, leading: 0.45em)
  table(
    columns: columns,
    align: align,
    stroke: (_, y) => if y > 1 { (top: 0.25pt + luma(205)) },
    inset: (x: 4pt, y: 3.2pt),
    table.header(table.hline(), ..header.map(strong), table.hline(stroke: 0.5pt)),
    ..rows.flatten(),
    table.hline(),
  )
}

#let exhibit-table(item) = block(breakable: item.rows.len() > 20, width: 100%, above: 1.2em, {
  text(size: 9pt, item.caption)
  let sides = item.columns.clusters().map(side => if side == "r" { right } else { left })
  align(center, ruled(item.header, item.rows, sides.len(), align: sides))
})

#let caption-of(item) = block({
  set text(size: 8.5pt)
  set par(leading: 0.5em, justify: false)
  if item.title != "" [#strong(item.title). ]
  item.caption
  [ ]
  box(text(fill: luma(90), size: 7pt, raw(item.file.slice(1))))
})

// Two narrow figures share a row.
#let gallery(figures) = {
  let rows = ()
  for item in figures {
    if not item.wide and rows.len() > 0 and rows.last().len() == 1 and not rows.last().first().wide {
      rows.last().push(item)
    } else { rows.push((item,)) }
  }
  for row in rows {
    let columns = if row.first().wide { 1fr } else { (1fr, 1fr) }
    block(breakable: false, above: 1.2em, grid(columns: columns, column-gutter: 6mm, row-gutter: 2mm,
      ..row.map(item => align(bottom, image(item.file, width: 100%))),
      ..if row.len() == 1 and not row.first().wide { ([],) },
      ..row.map(caption-of)))
  }
}

#text(size: 16pt, weight: "bold", data.title)

#data.introduction

#if data.verdicts.rows.len() > 0 [
  = Verdicts

  #data.counts.pairs().sorted().map(((verdict, count)) => [#strong(upper(verdict.first()) + verdict.slice(1)): #count.]).join([ ])
  #if "gap" in data.kinds [A positive gap favours the curve that the claim favours.]
  #if "ordering" in data.kinds [An ordering is measured by its least ratio of the supposedly larger value to the other.]
  The rules follow the table.

  #ruled(
    data.verdicts.header,
    data.verdicts.rows.map(row => (..row.slice(0, 3), table.cell(fill: tints.at(row.last()), row.last()))),
    (1fr, auto, auto, auto),
    size: 8.5pt,
  )

  = How claims are judged

  #list(..data.rules)

  #if data.notes.len() > 0 { ruled(("Claim", "Note"), data.notes, (2fr, 3fr), size: 8pt) }
]

= Simulation setup

#data.sections.setup.tables.first().text

#data.sections.setup.tables.map(exhibit-table).join()

= Figures

Bars are 95% intervals, and are often smaller than the markers. The symbols of a block share a
channel, so the sampling unit is the block, or the drop where a channel file has drops. Intervals
come from a jackknife over up to #fixed.groups groups of them. Curves with one seed share their channels, symbols and noise, so
comparisons are paired. An arrow marks the upper bound of a point without errors. A dotted bar
marks a point that rests on a few blocks, and allows for a deep fade that was never drawn.
#if data.rare_events [
  With the rare-event estimator, the intervals of error rates and outage come from the spread between
  independent populations, and a dotted bar marks one that is very wide, or populations that did not mix.
]

#gallery(data.figures.filter(item => item.main))

#if data.figures.any(item => not item.main) [
  = Further views of the same runs

  #gallery(data.figures.filter(item => not item.main))
]

#if data.sections.tables.tables.len() > 0 [
  = Tables

  #data.sections.tables.tables.map(exhibit-table).join()
]

#if data.sections.powers.tables.len() > 0 [
  = Power used

  These are measured on the signals that were really sent, so they carry sampling error.
  #if data.switched [
    A linear switched scheme meets its limits for every entry, on average over the symbols. Its
    selection sees the block, though, which can move the mean power above or below a limit.
  ]

  #data.sections.powers.tables.map(exhibit-table).join()
]

#if "evidence" in data.sections [
  = Evidence on codebook design

  #data.sections.evidence.tables.map(exhibit-table).join()
  #gallery(data.sections.evidence.figures)
]

#if "analysis" in data.sections [
  = The scheme and its analysis

  #gallery(((
    file: "/report/figures/diagram.pdf",
    wide: true,
    title: "Switched relaying",
    caption: [The BS designs a precoder and a relay gain for each codebook entry, picks the pair
      that suits the block, and signals its index and gain. This stands for the paper's Figure 1.],
  ),))
  #gallery(data.sections.analysis.figures)
  #data.sections.analysis.tables.map(exhibit-table).join()

  = Our choices where the paper is silent

  The model is that of _Robust MMSE Precoding for Multiuser MIMO Relay Systems using Switched Relaying
  and Side Information_ (Cai, de Lamare, Yang and Zhao, arXiv:1412.5231). Neither the authors' code nor
  the exact form of their baselines is public. Results are therefore about the paper as written and
  about our reconstructions, and a different reading could give different numbers.

  - *Baselines.* The paper cites them without formulas. Its "Robust Relay MMSE" is reconstructed in
    three ways: robust to both hops' errors, robust to the second hop's only, and zero-forcing on the
    first hop.
  - *Iteration.* It starts from the scaled identity, signed so that the relay gain is positive, and
    ends on a relay step, so both power limits hold. As published it can fall into a two-cycle. We
    stop there, or after #fixed.iterations iterations, and keep the better of the last two iterates
    ($epsilon$ = #fixed.tolerance).
  - *Quantiser.* Lloyd-Max, trained for each curve and SNR on up to #fixed.quantiser_blocks blocks of
    their own. The index and the gain travel in natural binary.
  - *Codebooks.* One is designed for each link, at #fixed.design_snr dB, on channels that no sweep uses.
  - *Settings.* The SNR grids are ours, and so is any value that the paper shows only inside a figure.
  - *Misprints.* $tr{Psi_2} Sigma_2$ is read as the scalar $tr(Psi_2) tr(Sigma_2)$, the numerator of
    $lambda$ as a trace, and the interference in the SINR as a sum over the other users' columns.
]

#block(breakable: false, above: 1.4em)[
  = Provenance

  `manifest.json`, beside this file, holds the config and the SHA-256 of every output.
  `relaysim verify` checks them and recomputes a sample of the points.

  #ruled(("Item", "Value"), data.provenance, (auto, 1fr), size: 8.5pt)
]
