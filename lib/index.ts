export * from "./api/classical";
export * from "./api/core";
export * from "./api/evaluation";
export * from "./api/files";
export * from "./api/penalized";
export * from "./api/varma";
