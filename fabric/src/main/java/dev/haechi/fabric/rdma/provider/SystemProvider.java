package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaProvider;
import com.ibm.disni.verbs.RdmaVerbs;
import java.io.IOException;
import java.lang.reflect.Field;
import org.jspecify.annotations.Nullable;

/**
 * The provider itself. Once it is installed, all of DiSNI's verbs API in this JVM goes through it.
 */
public final class SystemProvider extends RdmaProvider {
  private static final String NO_UNSAFE = "jffi.unsafe.disabled";
  private static @Nullable SystemProvider installed;

  private final Libraries libraries = new Libraries();
  private final SystemCm cm = new SystemCm(libraries);
  private final SystemVerbs verbs = new SystemVerbs(libraries);

  private SystemProvider() throws IOException {}

  /** Loads the libraries and installs the provider, the first time that it is called. */
  public static synchronized SystemProvider install() throws IOException {
    if (installed == null) {
      // Java 24 and later warn when jffi uses sun.misc.Unsafe, which no call made here needs.
      if (Runtime.version().feature() >= 24 && System.getProperty(NO_UNSAFE) == null) {
        System.setProperty(NO_UNSAFE, "true");
      }
      SystemProvider provider = new SystemProvider();
      provider.becomeDefault();
      installed = provider;
    }
    return installed;
  }

  // DiSNI has no way to register a provider, other than the field that caches its own.
  @SuppressWarnings("LockOnNonEnclosingClassLiteral") // That lock guards the field.
  private void becomeDefault() {
    try {
      Field field = RdmaProvider.class.getDeclaredField("provider");
      field.setAccessible(true);
      synchronized (RdmaProvider.class) {
        if (field.get(null) != null) {
          throw new IllegalStateException(
              "this class loader's DiSNI already uses another provider, which cannot post atomics");
        }
        field.set(null, this);
      }
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("the DiSNI on the class path is not version 2.1", e);
    }
  }

  /** The status of a work completion, in words. */
  public String describeStatus(int status) {
    return libraries.verbs.ibvWcStatusStr(status);
  }

  @Override
  public RdmaCm openCm() {
    return cm;
  }

  @Override
  public RdmaVerbs openVerbs() {
    return verbs;
  }

  @Override
  public int getVersion() {
    return 1;
  }
}
