package dev.haechi.server.tls;

import dev.haechi.config.NodeConfig;
import dev.haechi.config.TlsFiles;
import dev.haechi.fabric.tls.Identity;
import dev.haechi.fabric.tls.PemFile;
import dev.haechi.fabric.tls.TlsException;
import java.lang.System.Logger.Level;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The certificate that a node shows to new connections. Files that change are checked as at the
 * start, and until they pass, the old certificate stays.
 */
final class NodeCertificate {
  private static final System.Logger LOG = System.getLogger(NodeCertificate.class.getName());

  private final TlsFiles files;
  private final String host;
  private List<PemFile> read;
  private volatile Identity identity;
  private @Nullable String lastFault;
  private @Nullable String reportedFault;

  NodeCertificate(NodeConfig config, TlsFiles files) throws TlsException {
    this.files = files;
    read = read(files);
    identity = Identity.of(read.get(0), read.get(1));
    host = hostOf(config, identity);
    checkName(identity);
  }

  /** The name by which clients reach the node, which each of its certificates has. */
  String host() {
    return host;
  }

  Identity identity() {
    return identity;
  }

  /** One thread calls this now and then. */
  void refresh() {
    String fault = null;
    try {
      List<PemFile> now = read(files);
      if (!now.equals(read)) {
        Identity next = Identity.of(now.get(0), now.get(1));
        checkName(next);
        identity = next;
        read = now;
        LOG.log(Level.INFO, "serving a new certificate, valid until {0}", next.expiry());
      } else if (Instant.now().isAfter(identity.expiry())) {
        fault =
            now.get(0) + " expired at " + identity.expiry() + ", so clients refuse it. Renew it.";
      }
    } catch (TlsException e) {
      fault = "keeping the old certificate: " + e.getMessage();
    }
    // A fault that is seen only once is the moment between the writes of two files.
    if (fault != null && fault.equals(lastFault) && !fault.equals(reportedFault)) {
      LOG.log(Level.WARNING, fault);
      reportedFault = fault;
    }
    reportedFault = fault == null ? null : reportedFault;
    lastFault = fault;
  }

  private void checkName(Identity candidate) throws TlsException {
    candidate.rehearse(host, "Set advertise to a name that it has, or add this one to it.");
  }

  private static List<PemFile> read(TlsFiles files) throws TlsException {
    return List.of(
        PemFile.read(TlsFiles.CERTIFICATE, files.certificate()),
        PemFile.read(TlsFiles.KEY, files.key()));
  }

  private static String hostOf(NodeConfig config, Identity identity) {
    if (config.advertise() != null) {
      return config.advertise();
    }
    String listen = config.listen().host();
    return config.listen().resolve().getAddress().isAnyLocalAddress()
        ? identity.hosts().stream().filter(name -> !name.contains("*")).findFirst().orElse(listen)
        : listen;
  }
}
