package dev.haechi.server.resp.frame;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Locale;

/**
 * The words of a request that {@link RequestParser} has checked, where they lie. The command's name
 * is word 0. Beyond the first few, words are found by walking on from the last one asked for.
 */
public final class Arguments {
  private static final int INDEXED = 8;
  private static final int MAX_TEXT_BYTES = 128;
  private static final int MAX_NUMBER_BYTES = 20;
  private static final byte[] NO_BYTES = {};

  private final int[] starts = new int[INDEXED];
  private final int[] lengths = new int[INDEXED];
  private byte[] bytes = NO_BYTES;
  private int count;
  private int index;
  private int start;
  private int length;

  /** Looks at a whole request. */
  public Arguments wrap(byte[] request, int from, int requestBytes) {
    boolean inline = request[from] != '*';
    bytes = inline ? InlineCommand.toArray(request, from, requestBytes) : request;
    int head = inline ? 0 : from;
    count = 0;
    if (bytes[head + 1] != '-') {
      readHead(head);
      count = length;
    }
    length = -2;
    for (index = 0; index < Math.min(count, INDEXED); index++) {
      readHead(start + length + 2);
      starts[index] = start;
      lengths[index] = length;
    }
    index--;
    return this;
  }

  /** Lets go of the request's array. */
  public void clear() {
    bytes = NO_BYTES;
    count = 0;
  }

  public int count() {
    return count;
  }

  public byte[] array() {
    return bytes;
  }

  public int start(int word) {
    return word < INDEXED ? starts[word] : seek(word).start;
  }

  public int length(int word) {
    return word < INDEXED ? lengths[word] : seek(word).length;
  }

  /** Whether a word is this one, which is in lower case, in any case. */
  public boolean is(int word, String name) {
    int from = start(word);
    boolean same = length(word) == name.length();
    for (int i = 0; same && i < name.length(); i++) {
      int letter = bytes[from + i];
      same = (letter >= 'A' && letter <= 'Z' ? letter + 'a' - 'A' : letter) == name.charAt(i);
    }
    return same;
  }

  /** A word that is the one way to write an integer of 64 bits. */
  public long number(int word) {
    if (length(word) <= MAX_NUMBER_BYTES) {
      String text = new String(bytes, start(word), length(word), ISO_8859_1);
      try {
        long number = Long.parseLong(text);
        if (Long.toString(number).equals(text)) {
          return number;
        }
      } catch (NumberFormatException e) {
        throw RedisError.noInteger();
      }
    }
    throw RedisError.noInteger();
  }

  /** The start of a word, fit for an error reply. */
  public String text(int word) {
    return printable(bytes, start(word), Math.min(length(word), MAX_TEXT_BYTES));
  }

  public String lowerCase(int word) {
    return text(word).toLowerCase(Locale.ROOT);
  }

  /** Bytes as printable ASCII, so that they neither end a reply nor steer a terminal. */
  static String printable(byte[] bytes, int from, int length) {
    char[] text = new char[length];
    for (int i = 0; i < length; i++) {
      byte next = bytes[from + i];
      text[i] = next >= ' ' && next <= '~' ? (char) next : '?';
    }
    return new String(text);
  }

  private Arguments seek(int word) {
    if (word < index) {
      index = INDEXED - 1;
      start = starts[index];
      length = lengths[index];
    }
    for (; index < word; index++) {
      readHead(start + length + 2);
    }
    return this;
  }

  private void readHead(int head) {
    int at = head + 1;
    int number = 0;
    while (bytes[at] != '\r') {
      number = 10 * number + bytes[at++] - '0';
    }
    start = at + 2;
    length = number;
  }
}
