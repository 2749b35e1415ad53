package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaProvider;
import com.ibm.disni.verbs.RdmaVerbs;
import java.lang.reflect.Field;

/**
 * The provider itself. Once it is installed, all of DiSNI's verbs API in this JVM goes through it.
 */
public final class SystemProvider extends RdmaProvider {
  private final Libraries libraries;
  private final SystemCm cm;
  private final SystemVerbs verbs;

  public SystemProvider(Libraries libraries) {
    this.libraries = libraries;
    cm = new SystemCm(libraries);
    verbs = new SystemVerbs(libraries);
  }

  // DiSNI has no way to register a provider, other than the field that caches its own.
  @SuppressWarnings("LockOnNonEnclosingClassLiteral") // That lock guards the field.
  public void install() {
    try {
      Field field = RdmaProvider.class.getDeclaredField("provider");
      field.setAccessible(true);
      synchronized (RdmaProvider.class) {
        Object before = field.get(null);
        if (before != null && !(before instanceof SystemProvider)) {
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
