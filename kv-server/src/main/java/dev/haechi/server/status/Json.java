package dev.haechi.server.status;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.module.SimpleModule;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.io.UncheckedIOException;

/**
 * Records as JSON. A reader skips the fields that it does not know, and a refusal quotes none of
 * the text.
 *
 * <p>Reports, which people read too, have snake_case names. A document, which a cluster stores or
 * sends, has Java's names and stands beside the version of its format: {@code
 * {"format":1,"value":…}}.
 */
public final class Json {
  private static final ObjectMapper DOCUMENTS =
      new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
  private static final ObjectMapper REPORTS =
      DOCUMENTS
          .copy()
          .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .registerModule(new SimpleModule().addSerializer(double.class, new WholeIfPossible()));

  private Json() {}

  public static byte[] write(Record value) {
    return bytes(REPORTS, value);
  }

  public static <T extends Record> T read(byte[] json, Class<T> type) {
    T value;
    try {
      value = REPORTS.readValue(json, type);
    } catch (IOException e) {
      value = null;
    }
    if (value == null) {
      throw new NodeException(
          Refusal.INVALID,
          "the message is not a %s.\nUse the same release of Haechi on both sides."
              .formatted(type.getSimpleName()));
    }
    return value;
  }

  public static byte[] writeDocument(Record value) {
    return writeDocument(value, 1);
  }

  public static byte[] writeDocument(Record value, int format) {
    return bytes(
        DOCUMENTS, DOCUMENTS.createObjectNode().put("format", format).putPOJO("value", value));
  }

  /** Reads a document of format 1. An error names it as {@code what}. */
  public static <T extends Record> T readDocument(byte[] json, Class<T> type, String what) {
    return readDocument(json, type, what, 1);
  }

  public static <T extends Record> T readDocument(
      byte[] json, Class<T> type, String what, int newestFormat) {
    try {
      JsonNode document = DOCUMENTS.readTree(json);
      int format = document.path("format").asInt();
      if (format > newestFormat) {
        throw new NodeException(
            "%s has format %d, but this version reads format %d.\nUse a newer Haechi."
                .formatted(what, format, newestFormat));
      }
      if (format < 1 || !document.path("value").isObject()) {
        throw new IOException("no format or no value");
      }
      return DOCUMENTS.treeToValue(document.get("value"), type);
    } catch (IOException e) {
      throw new NodeException(
          Refusal.UNAVAILABLE,
          what + " is damaged, or was not written by Haechi.\nCheck the path, or restore it.",
          e);
    }
  }

  private static byte[] bytes(ObjectMapper mapper, Object value) {
    try {
      return mapper.writeValueAsBytes(value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static final class WholeIfPossible extends JsonSerializer<Double> {
    @Override
    public void serialize(Double value, JsonGenerator out, SerializerProvider unused)
        throws IOException {
      if (value == Math.rint(value)) {
        out.writeNumber(value.longValue());
      } else {
        out.writeNumber(value);
      }
    }
  }
}
