package dev.cachescale.e2e.client;

import static java.sql.Connection.TRANSACTION_READ_COMMITTED;
import static java.sql.Connection.TRANSACTION_REPEATABLE_READ;
import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.client.hibernate.CacheScaleRegionFactory;
import dev.cachescale.tools.harness.TestFleet;
import dev.cachescale.tools.resp.Connection;
import dev.cachescale.tools.spatial.Postgis;
import java.net.URI;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** Two applications, one that writes and one that reads, share a fleet and a PostgreSQL. */
@Tag("local")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class HibernateIT {
    private static final int PRODUCTS = 200;
    private static final int READS_A_WRITE = 20;

    private Postgis database;
    private TestFleet fleet;
    private SessionFactory writer;
    private SessionFactory reader;

    @BeforeAll
    void start() throws Exception {
        database = new Postgis(List.of());
        fleet = TestFleet.start("{nodes: 2, capacity: {memory: 64Mi}}");
        writer = application("create");
        reader = application("none");
        writer.inTransaction(
                session -> IntStream.range(0, PRODUCTS + 10).forEach(id -> session.persist(new Product(id))));
    }

    @AfterAll
    void stop() {
        reader.close();
        writer.close();
        fleet.close();
        database.close();
    }

    @Test
    void noEntityIsStaleThroughAScaleOutAndMostQueriesAreSaved() {
        AtomicLongArray committed = new AtomicLongArray(PRODUCTS);
        AtomicLong reads = new AtomicLong();
        AtomicLong writes = new AtomicLong();
        Random random = new Random(1);
        reader.getStatistics().clear();
        try (Workers workers = new Workers(3, (worker, round) -> {
            int id = random.nextInt(PRODUCTS);
            if (worker > 0) {
                long atLeast = committed.get(id);
                assertThat(price(id)).as("the price of product %d", id).isGreaterThanOrEqualTo(atLeast);
                reads.incrementAndGet();
            } else if (READS_A_WRITE * writes.get() < reads.get()) {
                writes.incrementAndGet();
                committed.set(id, writer.fromTransaction(session -> ++session.find(Product.class, id).price));
            }
        })) {
            workers.awaitMoreRounds(2000);
            fleet.edit("nodes: 4").awaitStable();
            workers.awaitMoreRounds(2000);
        }

        long queries = reader.getStatistics().getPrepareStatementCount();
        System.out.printf(
                "%d reads of an entity beside %d writes took %d queries%n", reads.get(), writes.get(), queries);
        assertThat(queries).isLessThan(reads.get() / 2);
    }

    @Test
    void aLoadThatRacedWithACommitIsNotServed() {
        int id = PRODUCTS;
        try (Session slow = reader.openSession()) {
            slow.beginTransaction();
            slow.doWork(jdbc -> jdbc.setTransactionIsolation(TRANSACTION_REPEATABLE_READ));
            slow.find(Product.class, id + 1);
            writer.inTransaction(session -> session.find(Product.class, id).price = 5);

            assertThat(slow.find(Product.class, id).price)
                    .as("its own snapshot")
                    .isZero();
            slow.getTransaction().commit();
            slow.doWork(jdbc -> jdbc.setTransactionIsolation(TRANSACTION_READ_COMMITTED));
        }

        assertThat(price(id)).isEqualTo(5);
    }

    @Test
    void bulkUpdatesRollbacksAndLostEntriesLeaveNothingStale() {
        int id = PRODUCTS + 2;
        assertThat(price(id)).isZero();

        writer.inTransaction(session -> session.createMutationQuery("update Product set price = 7 where id = " + id)
                .executeUpdate());
        assertThat(price(id)).isEqualTo(7);

        try (Session session = writer.openSession()) {
            session.beginTransaction();
            session.find(Product.class, id).price = 8;
            session.flush();
            Connection.once(fleet.plain(), "FLUSHALL");
            assertThat(price(id)).isEqualTo(7);
            session.getTransaction().commit();
        }
        assertThat(price(id)).isEqualTo(8);

        try (Session session = writer.openSession()) {
            session.beginTransaction();
            session.find(Product.class, id).price = 9;
            session.flush();
            session.clear();
            session.find(Product.class, id);
            session.getTransaction().rollback();
        }
        assertThat(price(id)).isEqualTo(8);
    }

    @Test
    void collectionsAndNaturalIdsAreCachedAndInvalidated() {
        int id = PRODUCTS + 3;
        String code = "code" + id;
        writer.inTransaction(session -> session.find(Product.class, id).tags.add("new"));
        IntStream.range(0, 2).forEach(warming -> tagsOf(code));
        reader.getStatistics().clear();

        assertThat(tagsOf(code)).containsExactly("new");
        assertThat(reader.getStatistics().getPrepareStatementCount()).isZero();

        writer.inTransaction(session -> {
            Product product = session.find(Product.class, id);
            product.tags.add("sale");
            product.code = "renamed";
        });
        assertThat(tagsOf(code)).isNull();
        assertThat(tagsOf("renamed")).containsExactlyInAnyOrder("new", "sale");
    }

    private long price(int id) {
        return reader.fromSession(session -> session.find(Product.class, id).price);
    }

    private Set<String> tagsOf(String code) {
        return reader.fromSession(session -> {
            Product product = session.bySimpleNaturalId(Product.class).load(code);
            return product == null ? null : Set.copyOf(product.tags);
        });
    }

    private SessionFactory application(String schema) {
        URI uri = URI.create(database.uri());
        return new Configuration()
                .addAnnotatedClass(Product.class)
                .setProperty(
                        "jakarta.persistence.jdbc.url", "jdbc:postgresql://127.0.0.1:" + uri.getPort() + uri.getPath())
                .setProperty("jakarta.persistence.jdbc.user", uri.getUserInfo().replaceAll(":.*", ""))
                .setProperty("jakarta.persistence.jdbc.password", database.password())
                .setProperty("hibernate.hbm2ddl.auto", schema)
                .setProperty("hibernate.generate_statistics", true)
                .setProperty("hibernate.session.events.log", false)
                .setProperty("hibernate.cache.region.factory_class", CacheScaleRegionFactory.class)
                .setProperty(CacheScaleRegionFactory.SETTINGS + "host", "127.0.0.1")
                .setProperty(
                        CacheScaleRegionFactory.SETTINGS + "port",
                        fleet.cluster().port())
                .buildSessionFactory();
    }
}
