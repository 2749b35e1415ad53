package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import java.awt.Color;
import java.awt.Font;
import java.awt.Paint;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jfree.chart.ChartUtils;
import org.jfree.chart.JFreeChart;
import org.jfree.chart.annotations.XYLineAnnotation;
import org.jfree.chart.annotations.XYTextAnnotation;
import org.jfree.chart.axis.NumberAxis;
import org.jfree.chart.axis.SymbolAxis;
import org.jfree.chart.plot.PlotOrientation;
import org.jfree.chart.plot.XYPlot;
import org.jfree.chart.renderer.xy.StandardXYBarPainter;
import org.jfree.chart.renderer.xy.XYBarRenderer;
import org.jfree.chart.ui.TextAnchor;
import org.jfree.data.xy.XYBarDataset;
import org.jfree.data.xy.XYSeries;
import org.jfree.data.xy.XYSeriesCollection;

/** A bar for each series of some rows, with a line from quartile to quartile. */
final class RatePlot {
  private static final Color OURS = new Color(0x2B6CB0);
  private static final Color THEIRS = new Color(0xB8BFC9);
  private static final Font TEXT = new Font(Font.SANS_SERIF, Font.PLAIN, 12);
  private static final Font HEADING = TEXT.deriveFont(Font.BOLD);
  private static final int WIDTH = 760;
  private static final int LINE_HEIGHT = 19;

  private final XYPlot plot = new XYPlot();
  private final XYSeries bars = new XYSeries("rate");
  private final List<String> labels = new ArrayList<>();
  private final List<Color> colours = new ArrayList<>();

  private RatePlot() {}

  static void write(List<Result> results, Path file) throws IOException {
    RatePlot drawing = new RatePlot();
    results.forEach(drawing::add);
    int height = 60 + LINE_HEIGHT * drawing.labels.size();
    ChartUtils.saveChartAsPNG(file.toFile(), drawing.chart(), WIDTH, height);
  }

  /** Rows differ a hundredfold, so each is scaled to its own fastest series. */
  private void add(Result result) {
    write(result.row().title(), 0.5, HEADING);
    labels.add("");
    double percent =
        result.samples().values().stream()
                .mapToDouble(samples -> Spread.of(samples, Sample::rate).median())
                .max()
                .orElse(1)
            / 100;
    result
        .samples()
        .forEach(
            (series, samples) -> {
              Spread rate = Spread.of(samples, Sample::rate);
              int line = labels.size();
              bars.add(line, rate.median() / percent);
              colours.add(series.label().startsWith("Haechi") ? OURS : THEIRS);
              plot.addAnnotation(
                  new XYLineAnnotation(line, rate.low() / percent, line, rate.high() / percent));
              write(Figures.rate(rate.median()), rate.high() / percent + 1, TEXT);
              labels.add(series.label());
            });
  }

  private void write(String text, double at, Font font) {
    XYTextAnnotation annotation = new XYTextAnnotation(text, labels.size(), at);
    annotation.setFont(font);
    annotation.setTextAnchor(TextAnchor.CENTER_LEFT);
    plot.addAnnotation(annotation);
  }

  private JFreeChart chart() {
    SymbolAxis stores = new SymbolAxis(null, labels.toArray(String[]::new));
    stores.setInverted(true);
    stores.setGridBandsVisible(false);
    stores.setTickMarksVisible(false);
    stores.setTickLabelFont(TEXT);
    stores.setRange(-0.7, labels.size() - 0.3);
    NumberAxis share =
        new NumberAxis("Operations a second: median and quartiles, in % of the row's fastest");
    share.setLabelFont(TEXT);
    share.setRange(0, 135);
    XYBarRenderer renderer =
        new XYBarRenderer() {
          @Override
          public Paint getItemPaint(int series, int item) {
            return colours.get(item);
          }
        };
    renderer.setBarPainter(new StandardXYBarPainter());
    renderer.setShadowVisible(false);
    plot.setDataset(new XYBarDataset(new XYSeriesCollection(bars), 0.75));
    plot.setDomainAxis(stores);
    plot.setRangeAxis(share);
    plot.setRenderer(renderer);
    plot.setOrientation(PlotOrientation.HORIZONTAL);
    plot.setDomainGridlinesVisible(false);
    plot.setRangeGridlinesVisible(false);
    plot.setOutlineVisible(false);
    JFreeChart chart = new JFreeChart(null, HEADING, plot, false);
    chart.setBackgroundPaint(Color.WHITE);
    return chart;
  }
}
