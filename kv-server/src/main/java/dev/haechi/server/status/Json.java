package dev.haechi.server.status;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.module.SimpleModule;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Records as JSON with snake_case names. A reader skips the fields that it does not know. */
public final class Json {
  private static final ObjectMapper MAPPER =
      new ObjectMapper()
          .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
          .registerModule(new SimpleModule().addSerializer(double.class, new WholeIfPossible()));

  private Json() {}

  public static byte[] write(Record value) {
    try {
      return MAPPER.writeValueAsBytes(value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Reads a record. A refusal quotes none of the text. */
  public static <T extends Record> T read(byte[] json, Class<T> type) {
    T value;
    try {
      value = MAPPER.readValue(json, type);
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
