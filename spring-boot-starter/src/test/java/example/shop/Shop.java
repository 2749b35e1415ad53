package example.shop;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.stereotype.Service;

/** An application as a user writes it: it names nothing of Haechi's. */
@SpringBootApplication
@EnableCaching
public class Shop {
  public record Book(long id, String title, List<String> authors) {}

  @Service
  public static class Catalog {
    private final AtomicInteger lookups = new AtomicInteger();

    @Cacheable("books")
    public Book book(long id) {
      lookups.incrementAndGet();
      return id < 0 ? null : new Book(id, "title " + id, List.of("a", "b"));
    }

    @Cacheable("searches")
    public String search(String title, String author) {
      lookups.incrementAndGet();
      return title + " by " + author;
    }

    @Cacheable("prices")
    public CompletableFuture<Long> price(long id) {
      lookups.incrementAndGet();
      return CompletableFuture.completedFuture(100 * id);
    }

    @Cacheable(cacheNames = "stock", sync = true)
    public CompletableFuture<Long> stock(long id) {
      lookups.incrementAndGet();
      return CompletableFuture.completedFuture(id);
    }

    @CacheEvict("books")
    public void changed(long id) {}

    @CacheEvict(cacheNames = "books", allEntries = true)
    public void allChanged() {}

    public int lookups() {
      return lookups.get();
    }
  }
}
