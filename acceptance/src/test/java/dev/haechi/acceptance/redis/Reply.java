package dev.haechi.acceptance.redis;

import java.util.List;

/**
 * A reply as it was sent. Each character of a text is one byte.
 *
 * @param type its first byte
 * @param text a line, a bulk string, or the count of an aggregate
 * @param absent whether it is one of the forms of null
 */
record Reply(char type, String text, List<Reply> items, boolean absent) {
  boolean isError() {
    return type == '-';
  }

  long number() {
    if (type != ':') {
      throw new AssertionError("expected an integer, but got " + this);
    }
    return Long.parseLong(text);
  }

  Reply item(int index) {
    return items.get(index);
  }

  List<String> texts() {
    if (isError()) {
      throw new AssertionError("expected an array, but got " + this);
    }
    return items.stream().map(Reply::text).toList();
  }

  @Override
  public String toString() {
    return absent ? "nil" : items.isEmpty() ? type + text : type + items.toString();
  }
}
