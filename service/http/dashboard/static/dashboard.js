for (const form of document.querySelectorAll("#go")) {
  form.querySelector("button").hidden = true;
  form.addEventListener("change", () => form.requestSubmit());
}

for (const chart of document.querySelectorAll(".chart")) {
  const spec = JSON.parse(chart.querySelector("script").textContent);
  // `ast` interprets expressions, as the pages' security policy forbids eval.
  vegaEmbed(chart, spec, { actions: false, renderer: "svg", ast: true }).catch((error) => {
    chart.textContent = `This chart could not be drawn: ${error.message}`;
    console.error(error);
  });
}
