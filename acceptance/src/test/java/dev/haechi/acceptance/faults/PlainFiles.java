package dev.haechi.acceptance.faults;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.WatchService;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A JVM's default file system, made to refuse what Windows does: POSIX permissions, Unix attributes
 * and channels on folders.
 */
public final class PlainFiles extends FileSystemProvider {
  private final FileSystemProvider host;
  private final FileSystem hostFiles;
  private final FileSystem files = new Plain();

  public PlainFiles(FileSystemProvider host) {
    this.host = host;
    this.hostFiles = host.getFileSystem(URI.create("file:///"));
  }

  @Override
  public String getScheme() {
    return "file";
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> env) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    return files;
  }

  @Override
  public Path getPath(URI uri) {
    return wrap(host.getPath(uri));
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    refuseIf(attributes.length > 0);
    if (Files.isDirectory(path)) {
      throw new AccessDeniedException(path.toString());
    }
    return host.newFileChannel(bare(path), options);
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path folder, DirectoryStream.Filter<? super Path> filter) throws IOException {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> all =
        host.newDirectoryStream(bare(folder), entry -> filter.accept(wrap(entry)))) {
      all.forEach(entry -> entries.add(wrap(entry)));
    }
    return new DirectoryStream<>() {
      @Override
      public Iterator<Path> iterator() {
        return entries.iterator();
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public void createDirectory(Path folder, FileAttribute<?>... attributes) throws IOException {
    refuseIf(attributes.length > 0);
    host.createDirectory(bare(folder));
  }

  @Override
  public void delete(Path path) throws IOException {
    host.delete(bare(path));
  }

  @Override
  public void copy(Path from, Path to, CopyOption... options) throws IOException {
    host.copy(bare(from), bare(to), options);
  }

  @Override
  public void move(Path from, Path to, CopyOption... options) throws IOException {
    host.move(bare(from), bare(to), options);
  }

  @Override
  public boolean isSameFile(Path one, Path other) throws IOException {
    return host.isSameFile(bare(one), bare(other));
  }

  @Override
  public boolean isHidden(Path path) {
    return false;
  }

  @Override
  public FileStore getFileStore(Path path) throws IOException {
    return host.getFileStore(bare(path));
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    host.checkAccess(bare(path), modes);
  }

  @Override
  public <V extends FileAttributeView> V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    return type == PosixFileAttributeView.class
        ? null
        : host.getFileAttributeView(bare(path), type, options);
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    refuseIf(type != BasicFileAttributes.class);
    return host.readAttributes(bare(path), type, options);
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String names, LinkOption... options) {
    throw new UnsupportedOperationException(names);
  }

  @Override
  public void setAttribute(Path path, String name, Object value, LinkOption... options) {
    throw new UnsupportedOperationException(name);
  }

  private static void refuseIf(boolean usesPosix) {
    if (usesPosix) {
      throw new UnsupportedOperationException("there are no POSIX attributes here");
    }
  }

  private static Path bare(Path path) {
    return Proxy.isProxyClass(path.getClass())
        ? ((Wrapper) Proxy.getInvocationHandler(path)).path
        : path;
  }

  private Path wrap(Path path) {
    return (Path) Proxy.newProxyInstance(null, new Class<?>[] {Path.class}, new Wrapper(path));
  }

  private final class Wrapper implements InvocationHandler {
    private final Path path;

    Wrapper(Path path) {
      this.path = path;
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
      if (method.isDefault()) {
        return InvocationHandler.invokeDefault(proxy, method, args);
      }
      for (int i = 0; args != null && i < args.length; i++) {
        args[i] = args[i] instanceof Path other ? bare(other) : args[i];
      }
      try {
        Object result = method.invoke(path, args);
        return result instanceof Path other
            ? wrap(other)
            : result instanceof FileSystem ? files : result;
      } catch (InvocationTargetException e) {
        throw e.getCause();
      }
    }
  }

  private final class Plain extends FileSystem {
    @Override
    public FileSystemProvider provider() {
      return PlainFiles.this;
    }

    @Override
    public void close() {}

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public boolean isReadOnly() {
      return false;
    }

    @Override
    public String getSeparator() {
      return hostFiles.getSeparator();
    }

    @Override
    public Iterable<Path> getRootDirectories() {
      return List.of(getPath("/"));
    }

    @Override
    public Iterable<FileStore> getFileStores() {
      return hostFiles.getFileStores();
    }

    @Override
    public Set<String> supportedFileAttributeViews() {
      return Set.of("basic", "owner");
    }

    @Override
    public Path getPath(String first, String... more) {
      return wrap(hostFiles.getPath(first, more));
    }

    @Override
    public PathMatcher getPathMatcher(String pattern) {
      throw new UnsupportedOperationException();
    }

    @Override
    public UserPrincipalLookupService getUserPrincipalLookupService() {
      throw new UnsupportedOperationException();
    }

    @Override
    public WatchService newWatchService() {
      throw new UnsupportedOperationException();
    }
  }
}
