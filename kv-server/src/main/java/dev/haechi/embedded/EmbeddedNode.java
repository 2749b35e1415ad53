package dev.haechi.embedded;

import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TlsFiles;
import dev.haechi.server.folder.ScratchFolder;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A real node in this JVM. It needs no JVM flag, and its threads do not keep the JVM alive.
 *
 * <pre>{@code
 * try (EmbeddedNode node = EmbeddedNode.start();
 *     HaechiClient kv = HaechiClient.connect(node.url())) {
 *   kv.put("greeting", "hello");
 * }
 * }</pre>
 */
public final class EmbeddedNode implements AutoCloseable {
  private final AtomicBoolean closed = new AtomicBoolean();
  private final Node node;
  private final @Nullable Path temporary;

  private EmbeddedNode(Node node, @Nullable Path temporary) {
    this.node = node;
    this.temporary = temporary;
  }

  /** Starts an empty node with one tenant, {@code default}, on a free port of loopback. */
  public static EmbeddedNode start() {
    return start("");
  }

  /**
   * Starts a node from the text of a configuration file. Unless the text gives other values than
   * the defaults, the node takes a free port, serves no HTTP, and keeps its data in a folder that
   * {@link #close} removes.
   *
   * @throws IllegalArgumentException if the configuration is wrong
   * @throws IllegalStateException if the node cannot start
   */
  public static EmbeddedNode start(String configuration) {
    NodeConfig config = NodeConfig.parse(configuration);
    if (config.listen().equals(NodeConfig.defaults().listen())) {
      config = config.withListen(config.listen().withPort(0));
    }
    if (config.http().equals(HttpSetting.DEFAULT)) {
      config = config.withHttp(HttpSetting.OFF);
    }
    if (config.dir() != null) {
      return new EmbeddedNode(Node.start(config), null);
    }
    Path temporary = temporaryFolder(config);
    try {
      return new EmbeddedNode(Node.start(config.withDir(temporary)), temporary);
    } catch (RuntimeException e) {
      ScratchFolder.discard(temporary);
      throw e;
    }
  }

  /** The URL for the tenant {@code default}. With TLS it names the file to trust, as {@code ca}. */
  public String url() {
    return node.url() + trust();
  }

  /** The URL for a tenant. It holds no secret. */
  public String url(String tenant) {
    return node.url(tenant) + trust();
  }

  /** Stops the node. If its data goes with it, its clients are cut off. */
  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    if (temporary != null) {
      node.dismissClients("the embedded node was closed.");
    }
    node.close();
    if (temporary != null) {
      ScratchFolder.discard(temporary);
    }
  }

  private String trust() {
    TlsFiles files = node.config().tls();
    if (files == null) {
      return "";
    }
    Path file = Objects.requireNonNullElse(files.ca(), files.certificate()).toAbsolutePath();
    String encoded = URLEncoder.encode(file.toString(), StandardCharsets.UTF_8);
    return "?ca=" + encoded.replace("+", "%20").replace("%2F", "/");
  }

  private static Path temporaryFolder(NodeConfig config) {
    try {
      return Files.createTempDirectory(config.dirFor(0).getParent(), "haechi-embedded-");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
