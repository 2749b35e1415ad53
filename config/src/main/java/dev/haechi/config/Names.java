package dev.haechi.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;

/** The rules for names that users choose, and how users' text appears in a message. */
public final class Names {
  /** The user that manages a node. No tenant or keyspace may have this name. */
  public static final String ADMIN = "admin";

  public static final int MAX_BYTES = 128;
  private static final int SHOWN_CHARACTERS = 80;

  private Names() {}

  /**
   * Returns the name if it can be used.
   *
   * @param kind "tenant" or "keyspace", for the message
   */
  public static String check(String kind, String name) {
    String subject = "the " + kind + " name " + quote(name);
    int bytes = name.getBytes(UTF_8).length;
    if (bytes == 0 || bytes > MAX_BYTES) {
      throw new ConfigException(
          subject + " has " + bytes + " bytes. Use 1 to " + MAX_BYTES + " bytes of UTF-8.");
    }
    if (name.codePoints().anyMatch(Names::isControl)) {
      throw new ConfigException(subject + " holds a control character. Remove it.");
    }
    if (Character.isSpaceChar(name.charAt(0))
        || Character.isSpaceChar(name.charAt(name.length() - 1))) {
      throw new ConfigException(subject + " begins or ends with a space. Remove it.");
    }
    if (name.equals(ADMIN)) {
      throw new ConfigException(subject + " is reserved for managing the node. Choose another.");
    }
    return name;
  }

  /** The text in double quotes, cut short, with nothing in it that a terminal would act on. */
  public static String quote(String text) {
    StringBuilder shown = new StringBuilder("\"");
    text.codePoints()
        .limit(SHOWN_CHARACTERS)
        .forEach(
            c ->
                shown.append(
                    isControl(c)
                        ? String.format(Locale.ROOT, "\\u%04x", c)
                        : Character.toString(c)));
    boolean cut = text.codePointCount(0, text.length()) > SHOWN_CHARACTERS;
    return shown.append(cut ? "...\"" : "\"").toString();
  }

  /** The candidate that the fewest edits turn the text into. */
  public static Optional<String> nearest(String text, Collection<String> candidates) {
    String typed = text.substring(0, Math.min(text.length(), MAX_BYTES)).toLowerCase(Locale.ROOT);
    // An abbreviation is many edits away from its word, and still the likeliest meaning.
    return candidates.stream()
        .min(
            Comparator.comparing((String known) -> typed.length() < 3 || !known.startsWith(typed))
                .thenComparingInt(known -> edits(typed, known)));
  }

  private static int edits(String from, String to) {
    int[] row = new int[to.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= from.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }

  private static boolean isControl(int c) {
    int type = Character.getType(c);
    boolean reordersText = (c >= 0x202A && c <= 0x202E) || (c >= 0x2066 && c <= 0x2069);
    return type == Character.CONTROL
        || type == Character.SURROGATE
        || type == Character.LINE_SEPARATOR
        || type == Character.PARAGRAPH_SEPARATOR
        || reordersText;
  }
}
