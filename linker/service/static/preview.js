// OpenRefine leaves a "#" in the id as it is, and a browser sends nothing after one.
if (location.hash) {
  location.replace(`${location.pathname}${location.search}%23${location.hash.slice(1)}`);
}
