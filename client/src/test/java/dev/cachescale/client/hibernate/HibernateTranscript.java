package dev.cachescale.client.hibernate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.cachescale.client.ScriptedNode;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.math.BigDecimal;
import java.sql.Timestamp;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.boot.spi.SessionFactoryOptions;
import org.hibernate.cache.cfg.spi.DomainDataRegionBuildingContext;
import org.hibernate.cache.cfg.spi.DomainDataRegionConfig;
import org.hibernate.cache.cfg.spi.EntityDataCachingConfig;
import org.hibernate.cache.spi.access.AccessType;
import org.hibernate.cache.spi.access.CollectionDataAccess;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.NaturalIdDataAccess;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.NaturalIdMapping;
import org.hibernate.metamodel.model.domain.NavigableRole;
import org.hibernate.persister.collection.CollectionPersister;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.Type;

/**
 * Makes the calls that Hibernate makes, and lists the keys and commands that result. It uses only the public API, so
 * that {@code released/record} can run it on a release.
 */
public final class HibernateTranscript {
    private static final String DONE = ":1\r\n";
    private static final String REGION = "%1\r\n+token\r\n+0/region\r\n";
    private static final String ENTRY = "%1\r\n+token\r\n+0/entry\r\n";
    private static final String STORE = "HSET hibernate1:products:Product::1=7 value ";

    private final List<String> lines = new ArrayList<>();
    private EntityDataAccess access;
    private SharedSessionContractImplementor session;
    private String stored = "";

    private HibernateTranscript() {}

    public static List<String> lines() throws IOException {
        HibernateTranscript transcript = new HibernateTranscript();
        transcript.run();
        return transcript.lines;
    }

    private void run() throws IOException {
        List<String> replies = new ArrayList<>(List.of(REGION, "%0\r\n", DONE, DONE, REGION, ENTRY));
        replies.addAll(Collections.nCopies(9, DONE));
        withFleet(replies, key -> {
            access.get(session, key);
            access.get(session, key);
            access.putFromLoad(session, key, "a product", null);
            access.unlockItem(session, key, access.lockItem(session, key, null));
            access.evictAll();
        });
        String hit = "%2\r\n+token\r\n+0/entry\r\n+value\r\n$" + stored.length() + "\r\n" + stored + "\r\n";
        withFleet(List.of(REGION, hit), key -> lines.add("that entry reads as: " + access.get(session, key)));
        listKeys();
    }

    private void listKeys() {
        List<Object> ids = List.of(
                "text",
                new UUID(1, 2),
                new BigDecimal("1.50"),
                DayOfWeek.MONDAY,
                LocalDate.EPOCH,
                Timestamp.from(Instant.ofEpochSecond(1, 1000)),
                new byte[] {1, -1},
                new Object[] {7, null, "x"},
                new ArrayList<>(List.of("serialized")));
        ids.forEach(id -> lines.add("key " + access.generateCacheKey(id, entity(id), null, null)));
        lines.add("key " + access.generateCacheKey(7, entity(7), null, "tenant"));
        CollectionPersister tags =
                stub(CollectionPersister.class, Map.of("getRole", "Product.tags", "getKeyType", idType(7))::get);
        lines.add("key " + ((CollectionDataAccess) access).generateCacheKey(7, tags, null, null));
        lines.add("key " + ((NaturalIdDataAccess) access).generateCacheKey("code", entity("code"), session));
    }

    private void withFleet(List<String> replies, Consumer<Object> calls) throws IOException {
        CacheScaleRegionFactory factory = new CacheScaleRegionFactory();
        try (ScriptedNode node = new ScriptedNode(replies.toArray(String[]::new))) {
            factory.start(
                    stub(SessionFactoryOptions.class, Map.of("isQueryCacheEnabled", false)::get),
                    Map.of(
                            "hibernate.cache.cachescale.host",
                            "127.0.0.1",
                            "hibernate.cache.cachescale.port",
                            node.port()));
            openRegion(factory);
            calls.accept(access.generateCacheKey(7, entity(7), null, null));
            node.received.forEach(this::note);
        } finally {
            factory.stop();
        }
    }

    private void openRegion(CacheScaleRegionFactory factory) {
        NavigableRole role = new NavigableRole("Product");
        EntityDataCachingConfig entity = stub(
                EntityDataCachingConfig.class,
                Map.of("getNavigableRole", role, "getAccessType", AccessType.READ_WRITE)::get);
        Map<String, Object> region = Map.of("getRegionName", "products", "getEntityCaching", List.of(entity));
        SessionFactoryImplementor sessions = stub(SessionFactoryImplementor.class, method -> null);
        access = factory.buildDomainDataRegion(
                        stub(DomainDataRegionConfig.class, method -> region.getOrDefault(method, List.of())),
                        stub(DomainDataRegionBuildingContext.class, Map.of("getSessionFactory", sessions)::get))
                .getEntityDataAccess(role);
        session = stub(
                SharedSessionContractImplementor.class,
                Map.of("getCacheTransactionSynchronization", factory.createTransactionContext(null))::get);
    }

    private void note(String command) {
        if (command.startsWith(STORE)) {
            stored = command.substring(STORE.length());
            lines.add(STORE + HexFormat.of().formatHex(stored.getBytes(ISO_8859_1)));
        } else {
            lines.add(command.replaceAll("\\d{16}/", "MICROSECONDS/")
                    .replaceAll("/[-0-9a-f]{36}", "/UUID")
                    .strip());
        }
    }

    private static EntityPersister entity(Object id) {
        NaturalIdMapping naturalId = stub(NaturalIdMapping.class, method -> id);
        return stub(
                EntityPersister.class,
                Map.of(
                        "getRootEntityName",
                        "Product",
                        "getIdentifierType",
                        idType(id),
                        "getNaturalIdMapping",
                        naturalId)::get);
    }

    private static Type idType(Object id) {
        return stub(Type.class, method -> id);
    }

    /** An object whose methods answer by their name alone. */
    static <T> T stub(Class<T> type, Function<String, ?> answers) {
        return type.cast(Proxy.newProxyInstance(
                type.getClassLoader(),
                new Class<?>[] {type},
                (proxy, method, arguments) -> answers.apply(method.getName())));
    }
}
