import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.sql.*;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.*;
import org.apache.hadoop.hbase.TableName;
import org.apache.hadoop.hbase.client.Admin;
import org.apache.hadoop.hbase.client.RegionInfo;
import org.apache.phoenix.jdbc.PhoenixConnection;

/** The thick JDBC driver, which talks to HBase without the query server. */
record Oracle(String jdbcUrl) {
  static final DateTimeFormatter NANOS =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSSSSSSSS'Z'").withZone(ZoneOffset.UTC);

  /** Runs and commits `statements` on a connection with `properties`. Returns the rows of all queries among them. */
  List<List<Object>> run(JsonNode request) throws SQLException {
    Properties properties = new Properties();
    properties.put("phoenix.update.stats.command.async", "false");
    request.path("properties").fields().forEachRemaining(p -> properties.put(p.getKey(), p.getValue().asText()));
    List<List<Object>> rows = new ArrayList<>();
    try (Connection c = DriverManager.getConnection(jdbcUrl, properties)) {
      for (JsonNode statement : request.get("statements")) {
        if (!statement.asText().startsWith("UPSERT")) c.commit();
        try (Statement s = c.createStatement()) {
          if (!s.execute(statement.asText())) continue;
          for (ResultSet r = s.getResultSet(); r.next(); ) {
            List<Object> row = new ArrayList<>();
            for (int i = 1; i <= r.getMetaData().getColumnCount(); i++) row.add(exact(r.getObject(i)));
            rows.add(row);
          }
        }
      }
      c.commit();
    }
    return rows;
  }

  /** Moves the rows of `table` from the region server's memory into files. */
  boolean flush(JsonNode request) throws Exception {
    try (Connection c = DriverManager.getConnection(jdbcUrl);
        Admin admin = c.unwrap(PhoenixConnection.class).getQueryServices().getAdmin()) {
      admin.flush(TableName.valueOf(request.get("table").asText()));
      return true;
    }
  }

  /** Splits the region of `table` that holds the hexadecimal `key`. Returns the number of regions. */
  int split(JsonNode request) throws Exception {
    TableName table = TableName.valueOf(request.get("table").asText());
    byte[] key = HexFormat.of().parseHex(request.get("key").asText());
    try (Connection c = DriverManager.getConnection(jdbcUrl);
        Admin admin = c.unwrap(PhoenixConnection.class).getQueryServices().getAdmin()) {
      admin.flush(table);
      for (RegionInfo region : admin.getRegions(table)) {
        if (region.containsRow(key)) admin.splitRegionAsync(region.getRegionName(), key).get();
      }
      return admin.getRegions(table).size();
    }
  }

  /** A value that survives JSON.parse unchanged. */
  static Object exact(Object v) throws SQLException {
    if (v instanceof Long) return v.toString();
    if (v instanceof BigDecimal d) return d.toPlainString();
    if (v instanceof Float f) return f.doubleValue();
    if (v instanceof Timestamp t) return NANOS.format(t.toInstant());
    if (v instanceof java.util.Date d) return NANOS.format(Instant.ofEpochMilli(d.getTime()));
    if (v instanceof byte[] b) return HexFormat.of().formatHex(b);
    if (v instanceof java.sql.Array a) {
      Object items = a.getArray();
      List<Object> list = new ArrayList<>();
      for (int i = 0; i < java.lang.reflect.Array.getLength(items); i++) list.add(exact(java.lang.reflect.Array.get(items, i)));
      return list;
    }
    return v;
  }
}
