// In a module of its own, so that it loads on demand. A bundled `import("yaml")` would have only a default export.
export { parse } from "yaml";
