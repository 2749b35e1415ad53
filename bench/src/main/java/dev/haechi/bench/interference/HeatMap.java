package dev.haechi.bench.interference;

import java.awt.Color;
import java.awt.Font;
import java.awt.Graphics2D;
import java.awt.RenderingHints;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import javax.imageio.ImageIO;

/** The {@link Matrix} in colours, with QoS off on the left and on on the right. */
final class HeatMap {
  private static final int LABELS = 140;
  private static final int CELL_WIDTH = 84;
  private static final int CELL_HEIGHT = 40;
  private static final int GAP = 16;
  private static final int HEAD = 76;
  private static final int PANEL = CELL_WIDTH * Traffic.AGGRESSORS.size() + GAP;
  private static final Font TEXT = new Font(Font.SANS_SERIF, Font.PLAIN, 12);
  private static final Font BOLD = TEXT.deriveFont(Font.BOLD);

  /** The colour is full at this many times worse. */
  private static final double WORST = 100;

  private HeatMap() {}

  /** The rows come in pairs: QoS off, and then on. */
  static void write(List<Matrix.Row> rows, Path file) throws IOException {
    BufferedImage image =
        new BufferedImage(
            LABELS + 2 * PANEL,
            HEAD + CELL_HEIGHT * rows.size() / 2 + GAP,
            BufferedImage.TYPE_INT_RGB);
    Graphics2D pen = image.createGraphics();
    pen.setRenderingHint(
        RenderingHints.KEY_TEXT_ANTIALIASING, RenderingHints.VALUE_TEXT_ANTIALIAS_ON);
    pen.fillRect(0, 0, image.getWidth(), image.getHeight());
    pen.setColor(Color.BLACK);
    String title = "Times worse than alone: the p99 from due time, or flat out the rate";
    centre(pen, title, BOLD, image.getWidth() / 2, 20);
    for (int i = 0; i < rows.size(); i++) {
      draw(pen, rows.get(i), HEAD + i / 2 * CELL_HEIGHT);
    }
    pen.dispose();
    Files.createDirectories(file.getParent());
    ImageIO.write(image, "png", file.toFile());
  }

  private static void draw(Graphics2D pen, Matrix.Row row, int top) {
    int left = LABELS + (row.qos() ? PANEL : 0);
    pen.setColor(Color.BLACK);
    if (!row.qos()) {
      centre(pen, row.transport() + ", " + row.victim().label, TEXT, LABELS / 2, top + 24);
    }
    if (top == HEAD) {
      centre(pen, row.qos() ? "QoS on" : "QoS off", BOLD, left + (PANEL - GAP) / 2, HEAD - 28);
    }
    for (int i = 0; i < row.beside().size(); i++) {
      int middle = left + i * CELL_WIDTH + CELL_WIDTH / 2;
      double times = row.timesWorse(i);
      float heat = (float) Math.max(0, Math.min(1, Math.log(times) / Math.log(WORST)));
      pen.setColor(Color.getHSBColor(0.14f * (1 - heat), 0.08f + 0.72f * heat, 0.98f));
      pen.fillRect(left + i * CELL_WIDTH, top, CELL_WIDTH - 2, CELL_HEIGHT - 2);
      pen.setColor(Color.BLACK);
      centre(pen, String.format(Locale.ROOT, "%.1f×", times), BOLD, middle, top + 17);
      centre(pen, row.figure(row.beside().get(i)), TEXT, middle, top + 32);
      if (top == HEAD) {
        centre(pen, Traffic.AGGRESSORS.get(i).label, TEXT, middle, HEAD - 8);
      }
    }
  }

  private static void centre(Graphics2D pen, String text, Font font, int middle, int baseline) {
    pen.setFont(font);
    pen.drawString(text, middle - pen.getFontMetrics().stringWidth(text) / 2, baseline);
  }
}
