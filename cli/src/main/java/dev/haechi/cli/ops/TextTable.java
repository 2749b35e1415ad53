package dev.haechi.cli.ops;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Columns of text for a terminal, each as wide as its widest cell. */
public final class TextTable {
  private static final String GAP = "  ";

  private final List<String[]> rows = new ArrayList<>();
  private final boolean[] rightAligned;

  /** A heading that starts with {@code >} is that of a column of numbers. */
  public TextTable(String... headings) {
    rightAligned = new boolean[headings.length];
    String[] names = new String[headings.length];
    for (int i = 0; i < headings.length; i++) {
      rightAligned[i] = headings[i].startsWith(">");
      names[i] = headings[i].substring(rightAligned[i] ? 1 : 0);
    }
    rows.add(names);
  }

  public void add(String... cells) {
    rows.add(cells);
  }

  /** The headings, then each row. */
  public List<String> lines() {
    int[] widths = new int[rightAligned.length];
    for (String[] row : rows) {
      Arrays.setAll(widths, i -> Math.max(widths[i], width(row[i])));
    }
    return rows.stream().map(row -> line(row, widths)).toList();
  }

  /** The text, or if that is too wide its start and an ellipsis. */
  static String cut(String text, int columns) {
    if (width(text) <= columns) {
      return text;
    }
    int end = 0;
    for (int used = 0; (used += width(text.codePointAt(end))) < columns; ) {
      end = text.offsetByCodePoints(end, 1);
    }
    return text.substring(0, end) + "…";
  }

  private String line(String[] row, int[] widths) {
    StringBuilder line = new StringBuilder();
    for (int i = 0; i < row.length; i++) {
      String padding = " ".repeat(widths[i] - width(row[i]));
      line.append(rightAligned[i] ? padding + row[i] : row[i] + padding).append(GAP);
    }
    return line.toString().stripTrailing();
  }

  private static int width(String text) {
    return text.codePoints().map(TextTable::width).sum();
  }

  private static int width(int c) {
    int type = Character.getType(c);
    if (type == Character.NON_SPACING_MARK || type == Character.FORMAT) {
      return 0;
    }
    boolean eastAsian =
        (c >= 0x2E80 && c <= 0xD7A3) || (c >= 0xFF01 && c <= 0xFF60) || Character.isIdeographic(c);
    boolean emoji = c >= 0x1F300 && c <= 0x1FAFF;
    return eastAsian || emoji ? 2 : 1;
  }
}
