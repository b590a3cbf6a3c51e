import { or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { chunks } from "../../model/collections.ts";
import { splitValues } from "../../model/filter-values.ts";
import { hosts } from "../../schema/index.ts";

/** The whole text, in which `*` stands for anything. It ignores ASCII case, as both engines' `lower` does. */
export function matchesGlob(column: SQLWrapper, glob: string): SQL {
  const pattern = glob.replace(/[\\%_]/g, "\\$&").replaceAll("*", "%");
  return sql`lower(${column}) like ${pattern.replace(/[A-Z]/g, (letter) => letter.toLowerCase())} escape '\\'`;
}

/** A condition on `hosts`, from names or patterns with commas between them. */
export function hostNamed(typed: string): SQL {
  const patterns = [...new Set(splitValues([typed]))];
  // In groups, because SQLite refuses an expression that is a thousand deep.
  const groups = [...chunks(patterns, 100)].map((some) => or(...some.map((one) => matchesGlob(hosts.name, one))));
  return or(...groups) ?? sql`false`;
}
