package dev.haechi.cluster.zookeeper;

import static java.util.Objects.requireNonNull;

import dev.haechi.config.ConfigException;
import dev.haechi.config.TlsFiles;
import dev.haechi.config.ZooKeeperAccess;
import dev.haechi.fabric.tls.Identity;
import dev.haechi.fabric.tls.PemFile;
import dev.haechi.fabric.tls.TlsException;
import dev.haechi.fabric.tls.Trust;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.apache.zookeeper.ClientCnxnSocketNetty;
import org.apache.zookeeper.Watcher;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.client.ConnectStringParser;
import org.apache.zookeeper.client.StaticHostProvider;
import org.apache.zookeeper.client.ZKClientConfig;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a ZooKeeper client that speaks TLS. Its own key stores cannot read a certificate
 * and a key from two files, so it gets a context from us, made anew for each connection.
 */
final class ZooKeeperTls extends ZKClientConfig {
  private static final String SUPPLIER = "zookeeper.ssl.context.supplier.class";
  private static final String SILENT =
      "it cannot be reached, or hangs up.\nCheck that it runs, that this is its secureClientPort, and that it accepts tls_certificate as a client's.";

  /** ZooKeeper asks for the name of a class, and at once makes one of it, with no argument. */
  private static final ThreadLocal<ZooKeeperTls> ASKED = new ThreadLocal<>();

  private final Trust trust;
  private final @Nullable TlsFiles own;
  private volatile String fault = SILENT;
  private volatile String attemptsFault = SILENT;

  /** For ZooKeeper's reflection. */
  public static final class Contexts implements Supplier<SSLContext> {
    @Override
    public SSLContext get() {
      ZooKeeperTls asked = requireNonNull(ASKED.get());
      ASKED.remove();
      return asked.newContext();
    }
  }

  ZooKeeperTls(ZooKeeperAccess access, @Nullable TlsFiles own) {
    this.own = own;
    try {
      trust =
          Trust.of(ZooKeeperAccess.CA, access.ca() != null || own == null ? access.ca() : own.ca());
    } catch (TlsException e) {
      throw new ConfigException(e.getMessage());
    }
    setProperty(SECURE_CLIENT, "true");
    setProperty(ZOOKEEPER_CLIENT_CNXN_SOCKET, ClientCnxnSocketNetty.class.getName());
    setProperty("zookeeper.ssl.hostnameVerification", "true");
  }

  @Override
  public String getProperty(String key) {
    if (!key.equals(SUPPLIER)) {
      return super.getProperty(key);
    }
    ASKED.set(this);
    return Contexts.class.getName();
  }

  ZooKeeper connect(String servers, int sessionTimeoutMs, Watcher watcher, boolean readOnly)
      throws IOException {
    var hosts =
        new StaticHostProvider(
            new ConnectStringParser(servers).getServerAddresses(), ZooKeeperTls::resolve);
    return new ZooKeeper(servers, sessionTimeoutMs, watcher, readOnly, hosts, this);
  }

  /** Why the latest attempts to connect failed, as the rest of a sentence. */
  String fault() {
    return fault;
  }

  /**
   * Addresses that keep the host as it was written. ZooKeeper would check the certificate of an IP
   * address against the name that a reverse lookup gives, which anybody's DNS may choose.
   */
  private static InetAddress[] resolve(String host) throws UnknownHostException {
    InetAddress[] addresses = InetAddress.getAllByName(host);
    for (int i = 0; i < addresses.length; i++) {
      addresses[i] = InetAddress.getByAddress(host, addresses[i].getAddress());
    }
    return addresses;
  }

  private SSLContext newContext() {
    // A cause stands until an attempt has ended without it.
    fault = attemptsFault;
    attemptsFault = SILENT;
    try {
      Identity identity =
          own == null
              ? null
              : Identity.of(
                  PemFile.read(TlsFiles.CERTIFICATE, own.certificate()),
                  PemFile.read(TlsFiles.KEY, own.key()));
      return trust.showing(identity, this::failed);
    } catch (TlsException e) {
      failed(e.getMessage());
      throw new UncheckedIOException(e);
    }
  }

  private void failed(String cause) {
    attemptsFault = cause;
    fault = cause;
  }
}
