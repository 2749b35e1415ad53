package dev.haechi.bench.qos;

import dev.haechi.config.Quantities;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.QosMode;
import dev.haechi.qos.sim.PeriodResult;
import java.awt.BasicStroke;
import java.awt.Color;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.Rectangle;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import javax.imageio.ImageIO;
import org.jfree.chart.ChartFactory;
import org.jfree.chart.JFreeChart;
import org.jfree.chart.axis.NumberAxis;
import org.jfree.chart.plot.CategoryPlot;
import org.jfree.chart.plot.XYPlot;
import org.jfree.chart.renderer.category.BarRenderer;
import org.jfree.chart.renderer.category.StandardBarPainter;
import org.jfree.data.category.DefaultCategoryDataset;
import org.jfree.data.xy.XYSeries;
import org.jfree.data.xy.XYSeriesCollection;

/** The charts of the paper's experiments. Each mode has one colour in all of them. */
final class PaperPlots {
  private static final int WIDTH = 560;
  private static final int HEIGHT = 320;
  private static final String RATE = "thousand tokens a second";
  private static final String RESERVATION = "reservation";
  private static final Color GRID = new Color(0xE4E4E4);
  private static final Map<String, Color> COLOURS =
      Map.of(
          RESERVATION,
          new Color(0x222222),
          "off",
          new Color(0xB4B4B4),
          "paper",
          new Color(0xE69F00),
          "adaptive",
          new Color(0x0072B2));

  private PaperPlots() {}

  /** What each client got, beside its reservation. */
  static JFreeChart clients(String title, Runs runs) {
    DefaultCategoryDataset data = new DefaultCategoryDataset();
    for (TenantConfig tenant : runs.scenario().node().tenants()) {
      if (tenant.reservation() > 0) {
        data.addValue(tenant.reservation() / 1e3, RESERVATION, tenant.name());
      }
      for (QosMode mode : QosMode.values()) {
        data.addValue(
            runs.settled(mode).mean(tenant.name()) / 1e3, Quantities.word(mode), tenant.name());
      }
    }
    return bars(title, data);
  }

  /** The total in each of several scenarios. */
  static JFreeChart totals(String title, List<String> labels, List<Runs> runs) {
    DefaultCategoryDataset data = new DefaultCategoryDataset();
    for (int i = 0; i < runs.size(); i++) {
      for (QosMode mode : QosMode.values()) {
        data.addValue(
            runs.get(i).settled(mode).meanTotal() / 1e3, Quantities.word(mode), labels.get(i));
      }
    }
    return bars(title, data);
  }

  /** One figure period by period, and a reservation if it is above 0. */
  static JFreeChart periods(
      String title, String axis, Runs runs, ToLongFunction<PeriodResult> figure, long reservation) {
    XYSeriesCollection data = new XYSeriesCollection();
    XYSeries promised = new XYSeries(RESERVATION);
    promised.add(1, reservation / 1e3);
    promised.add(runs.scenario().periods(), reservation / 1e3);
    if (reservation > 0) {
      data.addSeries(promised);
    }
    for (QosMode mode : List.of(QosMode.ADAPTIVE, QosMode.PAPER, QosMode.OFF)) {
      XYSeries series = new XYSeries(Quantities.word(mode));
      for (PeriodResult period : runs.all(mode).periods()) {
        series.add(series.getItemCount() + 1, figure.applyAsLong(period) / 1e3);
      }
      data.addSeries(series);
    }
    JFreeChart chart = plain(ChartFactory.createXYLineChart(title, axis, RATE, data));
    XYPlot plot = chart.getXYPlot();
    plot.setRangeGridlinePaint(GRID);
    plot.getDomainAxis().setStandardTickUnits(NumberAxis.createIntegerTickUnits());
    ((NumberAxis) plot.getRangeAxis()).setAutoRangeIncludesZero(false);
    for (int i = 0; i < data.getSeriesCount(); i++) {
      // Later series lie underneath and are wider, so that equal ones all show.
      plot.getRenderer().setSeriesPaint(i, COLOURS.get(data.getSeriesKey(i).toString()));
      plot.getRenderer().setSeriesStroke(i, new BasicStroke((reservation > 0 ? 1 : 2) + 1.6f * i));
    }
    return chart;
  }

  /** Draws charts two abreast into one PNG. */
  static void write(Path file, JFreeChart... charts) throws IOException {
    int rows = (charts.length + 1) / 2;
    BufferedImage image = new BufferedImage(2 * WIDTH, rows * HEIGHT, BufferedImage.TYPE_INT_RGB);
    Graphics2D graphics = image.createGraphics();
    for (int i = 0; i < charts.length; i++) {
      charts[i].draw(graphics, new Rectangle(i % 2 * WIDTH, i / 2 * HEIGHT, WIDTH, HEIGHT));
    }
    graphics.dispose();
    ImageIO.write(image, "png", file.toFile());
  }

  private static JFreeChart bars(String title, DefaultCategoryDataset data) {
    JFreeChart chart = plain(ChartFactory.createBarChart(title, "", RATE, data));
    CategoryPlot plot = chart.getCategoryPlot();
    plot.setRangeGridlinePaint(GRID);
    BarRenderer bars = (BarRenderer) plot.getRenderer();
    bars.setBarPainter(new StandardBarPainter());
    bars.setItemMargin(0);
    for (int i = 0; i < data.getRowCount(); i++) {
      bars.setSeriesPaint(i, COLOURS.get(data.getRowKey(i).toString()));
    }
    return chart;
  }

  private static JFreeChart plain(JFreeChart chart) {
    chart.getTitle().setFont(new Font(Font.SANS_SERIF, Font.BOLD, 14));
    chart.getPlot().setBackgroundPaint(Color.WHITE);
    chart.getPlot().setOutlineVisible(false);
    return chart;
  }
}
