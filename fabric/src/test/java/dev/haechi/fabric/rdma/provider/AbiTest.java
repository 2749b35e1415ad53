package dev.haechi.fabric.rdma.provider;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.IbvQP;
import com.ibm.disni.verbs.IbvSendWR;
import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaCmEvent;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.Field;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIf;

@Tag("rdma")
@Timeout(120)
@EnabledIf(value = "canCompile", disabledReason = "needs gcc and librdmacm-dev")
class AbiTest {
  private static final String HEADERS =
      """
      #include <errno.h>
      #include <fcntl.h>
      #include <poll.h>
      #include <stddef.h>
      #include <rdma/rdma_cma.h>
      """;

  static boolean canCompile() {
    return Files.exists(Path.of("/usr/include/rdma/rdma_cma.h"))
        && Files.isExecutable(Path.of("/usr/bin/gcc"));
  }

  @Test
  void everyOffsetAndConstantIsTheHeaders() throws Exception {
    Map<String, Integer> claims = new LinkedHashMap<>();
    for (Field field : Abi.class.getDeclaredFields()) {
      claims.put(expression(field), field.getInt(null));
    }
    for (Class<?> disni : new Class<?>[] {IbvSendWR.class, IbvMr.class}) {
      for (Field field : disni.getFields()) {
        claims.put(field.getName(), field.getInt(null));
      }
    }
    for (RdmaCmEvent.EventType type : RdmaCmEvent.EventType.values()) {
      claims.put(type.name(), CmEvent.code(type));
    }
    claims.put("IBV_QPT_RC", (int) IbvQP.IBV_QPT_RC);
    claims.put("RDMA_PS_TCP", (int) RdmaCm.RDMA_PS_TCP);
    assertThat(compilerErrors(claims)).isEmpty();
  }

  @Test
  void aWrongOffsetIsCaught() throws Exception {
    assertThat(compilerErrors(Map.of("offsetof(struct ibv_wc, status)", Abi.WC_STATUS + 4)))
        .contains("offsetof(struct ibv_wc, status) is not 12");
  }

  @Test
  void aMissingLibraryIsNamed() {
    assertThatThrownBy(() -> Libraries.load(Libraries.Rdmacm.class, "libhaechi-absent.so.1"))
        .isInstanceOf(IOException.class)
        .hasMessage("cannot load libhaechi-absent.so.1");
  }

  private static String expression(Field field) {
    Abi.Offset offset = field.getAnnotation(Abi.Offset.class);
    return offset == null
        ? field.getAnnotation(Abi.Value.class).value()
        : "offsetof(struct " + offset.value().replaceFirst("\\.", ", ") + ")";
  }

  private static String compilerErrors(Map<String, Integer> claims) throws Exception {
    StringBuilder source = new StringBuilder(HEADERS);
    claims.forEach(
        (expression, value) ->
            source.append(
                "_Static_assert(%1$s == %2$d, \"%1$s is not %2$d\");\n"
                    .formatted(expression, value)));
    Process compiler =
        new ProcessBuilder("/usr/bin/gcc", "-fsyntax-only", "-w", "-x", "c", "-")
            .redirectErrorStream(true)
            .start();
    try (OutputStream input = compiler.getOutputStream()) {
      input.write(source.toString().getBytes(StandardCharsets.UTF_8));
    }
    String errors = new String(compiler.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(compiler.waitFor() == 0).as(errors).isEqualTo(errors.isEmpty());
    return errors;
  }
}
