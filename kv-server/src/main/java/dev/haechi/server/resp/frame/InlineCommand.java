package dev.haechi.server.resp.frame;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HexFormat;

/** A line as a person types it: words between spaces, in quotes if need be. */
final class InlineCommand {
  private final byte[] line;
  private final int end;
  private final StringBuilder word = new StringBuilder();
  private int at;

  private InlineCommand(byte[] line, int from, int length) {
    this.line = line;
    this.at = from;
    this.end = from + length;
  }

  /** The same request as an array of bulk strings. */
  static byte[] toArray(byte[] line, int from, int length) {
    InlineCommand parser = new InlineCommand(line, from, length);
    StringBuilder words = new StringBuilder();
    int count = 0;
    for (; parser.readWord(); count++) {
      words.append('$').append(parser.word.length()).append("\r\n");
      words.append(parser.word).append("\r\n");
    }
    return ("*" + count + "\r\n" + words).getBytes(ISO_8859_1);
  }

  private boolean readWord() {
    word.setLength(0);
    while (at < end && atSpace()) {
      at++;
    }
    boolean found = at < end;
    while (!atSpace()) {
      char next = take();
      if (next == '"' || next == '\'') {
        readQuoted(next);
      } else {
        word.append(next);
      }
    }
    return found;
  }

  private void readQuoted(char quote) {
    for (char next = take(); next != quote; next = take()) {
      boolean escapes = next == '\\' && (quote == '"' || (at < end && line[at] == quote));
      word.append(escapes ? unescape(take()) : next);
    }
    if (!atSpace()) {
      throw unbalanced();
    }
  }

  private char unescape(char letter) {
    if (letter == 'x'
        && at + 1 < end
        && HexFormat.isHexDigit(line[at] & 0xff)
        && HexFormat.isHexDigit(line[at + 1] & 0xff)) {
      return (char) (16 * HexFormat.fromHexDigit(take()) + HexFormat.fromHexDigit(take()));
    }
    int known = "nrtba".indexOf(letter);
    return known < 0 ? letter : "\n\r\t\b\007".charAt(known);
  }

  private char take() {
    if (at == end) {
      throw unbalanced();
    }
    return (char) (line[at++] & 0xff);
  }

  private boolean atSpace() {
    return at == end || line[at] == ' ' || (line[at] >= '\t' && line[at] <= '\r');
  }

  private static RedisError unbalanced() {
    return RedisError.protocol("unbalanced quotes in request");
  }
}
