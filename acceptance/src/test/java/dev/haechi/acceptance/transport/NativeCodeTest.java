package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class NativeCodeTest {
  private static final List<String> LIST_CLASSES = List.of("-Xlog:class+load:stderr");

  @AutoClose private final Sandbox sandbox = new Sandbox();

  @Test
  void withoutRdmaNeitherNodeNorClientLoadsItsNativeCode() {
    Child node = sandbox.start(LIST_CLASSES, "serve", "--listen", "127.0.0.1:0", "--dir", "data");
    String url = node.awaitLine("ready (haechi://.*)").group(1);
    Child client = sandbox.start(LIST_CLASSES, "put", "k", "v", "--url", url);
    client.finish().succeeded();
    assertThat(loaded(client, "dev.haechi.fabric")).isNotEmpty();
    assertThat(loaded(client, "(com.ibm.disni|com.kenai|jnr)")).isEmpty();
    // Chronicle Bytes uses JNR too, so for the node DiSNI is what tells.
    assertThat(loaded(node, "dev.haechi.fabric")).isNotEmpty();
    assertThat(loaded(node, "(com.ibm.disni|dev.haechi.fabric.rdma.provider)")).isEmpty();
  }

  private static List<String> loaded(Child child, String packages) {
    return child.err().lines().filter(line -> line.matches(".* " + packages + "\\..*")).toList();
  }
}
