/** The C that makes a function a Node-API addon. It declares what it calls, and so needs no headers. */

export const NODE_API = `
int napi_get_cb_info(void *, void *, __SIZE_TYPE__ *, void **, void **, void **);
int napi_get_value_double(void *, void *, double *);
int napi_get_typedarray_info(void *, void *, int *, __SIZE_TYPE__ *, void **, void **, __SIZE_TYPE__ *);
int napi_create_double(void *, double, void **);
int napi_create_function(void *, const char *, __SIZE_TYPE__, void *(*)(void *, void *), void *, void **);
static double number(void *env, void *value) { double x = 0; napi_get_value_double(env, value, &x); return x; }
static void *data(void *env, void *value) { void *p = 0; napi_get_typedarray_info(env, value, 0, 0, &p, 0, 0); return p; }`;

/** An addon that is one function of `count` arguments. */
export const addon = (count: number, body: string): string => `
static void *entry(void *env, void *info) {
  void *args[${count}], *result = 0;
  __SIZE_TYPE__ count = ${count};
  napi_get_cb_info(env, info, &count, args, 0, 0);
  ${body}
  return result;
}
void *napi_register_module_v1(void *env, void *exports) {
  napi_create_function(env, "kernel", 6, entry, 0, &exports);
  return exports;
}`;

/**
 * Gives the address of a Uint8Array modulo 64, and asks Linux for huge pages under a large one: the first touch of
 * small pages can cost more than the arithmetic. Building it also shows that the compiler works.
 */
export const ALIGNMENT_SOURCE = `${NODE_API}
int madvise(void *, __SIZE_TYPE__, int);
${addon(
  1,
  `__SIZE_TYPE__ length = 0, start = 0, page = 1 << 21;
  napi_get_typedarray_info(env, args[0], 0, &length, (void **)&start, 0, 0);
#ifdef __linux__
  if (length >= 2 * page) madvise((void *)((start + page - 1) / page * page), (length / page - 1) * page, /* MADV_HUGEPAGE */ 14);
#endif
  napi_create_double(env, start % 64, &result);`,
)}`;
