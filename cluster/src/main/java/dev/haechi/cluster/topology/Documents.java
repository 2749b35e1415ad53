package dev.haechi.cluster.topology;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Stores a record as JSON, beside the version of its format: {@code {"format":1,"value":…}}. */
public final class Documents {
  private static final int FORMAT = 1;
  private static final ObjectMapper JSON =
      new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  private Documents() {}

  public static byte[] encode(Record value) {
    try {
      return JSON.writeValueAsBytes(
          JSON.createObjectNode().put("format", FORMAT).putPOJO("value", value));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads a document. An error names it as {@code what}, and quotes none of it. */
  public static <T extends Record> T decode(byte[] bytes, Class<T> type, String what) {
    try {
      JsonNode document = JSON.readTree(bytes);
      int format = document.path("format").asInt();
      if (format > FORMAT) {
        throw new ClusterException(
            "%s has format %d, but this version reads format %d.\nUse a newer Haechi."
                .formatted(what, format, FORMAT));
      }
      if (format != FORMAT || !document.path("value").isObject()) {
        throw new IOException("no format or no value");
      }
      return JSON.treeToValue(document.get("value"), type);
    } catch (IOException e) {
      throw new ClusterException(
          what + " is damaged, or was not written by Haechi.\nCheck the path, or restore it.", e);
    }
  }
}
