// A stand-in for NVIDIA's driver, from the public cuda.h alone. Memory and streams are in packages/cupy.
// CUDA_VISIBLE_DEVICES lists the devices, MOCK_CAPABILITY is such as 89 or lists one for each,
// and MOCK_EXCLUSIVE names a lock file.
#define _GNU_SOURCE
#include <cuda.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum { MOST_GPUS = 8, MOST_PUSHED = 64, PROCESSORS = 1 };
static const size_t MEMORY = 2000000000;

struct CUctx_st { CUdevice device; int taken; };
struct CUlib_st { int capability; };
struct CUkern_st { char *name; int capability; };

// Set by packages/cupy/launcher.py. It gives a CUresult.
int (*mock_launcher)(const char *name, unsigned blocks, unsigned threads, unsigned shared, void **parameters);

static struct CUctx_st contexts[MOST_GPUS];
static __thread CUcontext pushed[MOST_PUSHED];
static __thread int top;
static pid_t initialised_by;

static int capability(CUdevice device) {
    const char *listed = getenv("MOCK_CAPABILITY") ? getenv("MOCK_CAPABILITY") : "75";
    while (device-- && strchr(listed, ',')) listed = strchr(listed, ',') + 1;
    return atoi(listed);
}

static int device_count(void) {
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    if (!visible) return 1;
    int count = *visible != 0;
    for (; *visible; visible++) count += *visible == ',';
    return count;
}

// As with the real driver, a process forked after cuInit cannot use it.
#define READY if (initialised_by != getpid()) return CUDA_ERROR_NOT_INITIALIZED
#define IN_CONTEXT READY; if (!pushed[top]) return CUDA_ERROR_INVALID_CONTEXT
#define ON(device) READY; if (device < 0 || device >= device_count()) return CUDA_ERROR_INVALID_DEVICE
#define GIVE(place, value) return *place = value, CUDA_SUCCESS

CUresult cuInit(unsigned flags) {
    if (!device_count()) return CUDA_ERROR_NO_DEVICE;
    if (!initialised_by) initialised_by = getpid();
    READY;
    return CUDA_SUCCESS;
}

CUresult cuDriverGetVersion(int *version) { GIVE(version, CUDA_VERSION); }
CUresult cuGetErrorName(CUresult error, const char **name) { GIVE(name, "CUDA_ERROR_OF_THE_MOCK"); }
CUresult cuGetErrorString(CUresult error, const char **text) { GIVE(text, "refused by the mock driver"); }

CUresult cuDeviceGetCount(int *count) { READY; GIVE(count, device_count()); }
CUresult cuDeviceGet(CUdevice *device, int number) { ON(number); GIVE(device, number); }
CUresult cuDeviceTotalMem(size_t *bytes, CUdevice device) { ON(device); GIVE(bytes, MEMORY); }
CUresult cuDeviceGetName(char *name, int room, CUdevice device) { ON(device); snprintf(name, room, "Mock GPU"); return 0; }

// The device's number among all of the machine's, visible or not.
static int physical(CUdevice device) {
    const char *visible = getenv("CUDA_VISIBLE_DEVICES");
    if (!visible) return device;
    while (device--) visible = strchr(visible, ',') + 1;
    return atoi(visible);
}

CUresult cuDeviceGetUuid(CUuuid *id, CUdevice device) {
    ON(device);
    memset(id, physical(device) + 1, sizeof *id);
    return CUDA_SUCCESS;
}

CUresult cuDeviceGetAttribute(int *value, CUdevice_attribute attribute, CUdevice device) {
    ON(device);
    switch (attribute) {
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR: GIVE(value, capability(device) / 10);
    case CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR: GIVE(value, capability(device) % 10);
    case CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT: GIVE(value, PROCESSORS);
    case CU_DEVICE_ATTRIBUTE_MAX_SHARED_MEMORY_PER_MULTIPROCESSOR: GIVE(value, 100 << 10);
    case CU_DEVICE_ATTRIBUTE_RESERVED_SHARED_MEMORY_PER_BLOCK: GIVE(value, 1 << 10);
    case CU_DEVICE_ATTRIBUTE_MEMORY_CLOCK_RATE: GIVE(value, 1000000);
    case CU_DEVICE_ATTRIBUTE_GLOBAL_MEMORY_BUS_WIDTH: GIVE(value, 64);
    default: GIVE(value, 0);
    }
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice device) {
    ON(device);
    if (getenv("MOCK_EXCLUSIVE") && !contexts[device].taken) {  // CU_COMPUTEMODE_EXCLUSIVE_PROCESS
        char path[4096];
        snprintf(path, sizeof path, "%s-%d", getenv("MOCK_EXCLUSIVE"), physical(device));
        int lock = open(path, O_CREAT | O_RDWR | O_CLOEXEC, 0600);
        if (flock(lock, LOCK_EX | LOCK_NB)) return close(lock), CUDA_ERROR_DEVICE_UNAVAILABLE;
    }
    contexts[device] = (struct CUctx_st){device, 1};
    GIVE(context, contexts + device);
}

CUresult cuDevicePrimaryCtxRelease(CUdevice device) { return CUDA_SUCCESS; }
CUresult cuCtxGetCurrent(CUcontext *context) { READY; GIVE(context, pushed[top]); }
CUresult cuCtxSetCurrent(CUcontext context) { READY; top += !top; GIVE((pushed + top), context); }
CUresult cuCtxPushCurrent(CUcontext context) { READY; top++; GIVE((pushed + top), context); }
CUresult cuCtxPopCurrent(CUcontext *context) { IN_CONTEXT; top--; if (context) *context = pushed[top + 1]; return 0; }
CUresult cuCtxGetDevice(CUdevice *device) { IN_CONTEXT; GIVE(device, pushed[top]->device); }
CUresult cuCtxSynchronize(void) { IN_CONTEXT; return CUDA_SUCCESS; }
CUresult cuStreamSynchronize(CUstream stream) { IN_CONTEXT; return CUDA_SUCCESS; }
CUresult cuStreamGetCtx(CUstream stream, CUcontext *context) { IN_CONTEXT; GIVE(context, pushed[top]); }

CUresult cuMemGetInfo(size_t *free, size_t *total) { IN_CONTEXT; *total = MEMORY; GIVE(free, MEMORY); }

CUresult cuLibraryLoadData(CUlibrary *library, const void *image, CUjit_option *options, void **values, unsigned count,
                           CUlibraryOption *more_options, void **more_values, unsigned more_count) {
    READY;
    if (memcmp(image, "\177ELF", 4)) return CUDA_ERROR_INVALID_IMAGE;
    const unsigned char *header = image;  // the architecture is in e_flags, at a place that the ABI's version settles
    (*library = malloc(sizeof **library))->capability = header[header[8] < 8 ? 48 : 49];
    return CUDA_SUCCESS;
}

CUresult cuLibraryUnload(CUlibrary library) { free(library); return CUDA_SUCCESS; }

CUresult cuLibraryGetKernel(CUkernel *kernel, CUlibrary library, const char *name) {
    READY;
    (*kernel = malloc(sizeof **kernel))->name = strdup(name);
    (*kernel)->capability = library->capability;
    return CUDA_SUCCESS;
}

CUresult cuKernelGetAttribute(int *value, CUfunction_attribute attribute, CUkernel kernel, CUdevice device) {
    ON(device);
    GIVE(value, attribute == CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK ? 256 : 0);
}

CUresult cuLaunchKernelEx(const CUlaunchConfig *launch, CUfunction kernel, void **parameters, void **extra) {
    IN_CONTEXT;
    unsigned others = launch->gridDimY * launch->gridDimZ * launch->blockDimY * launch->blockDimZ;
    if (!launch->gridDimX || !launch->blockDimX || launch->blockDimX > 1024) return CUDA_ERROR_INVALID_VALUE;
    if (others != 1 || launch->hStream > CU_STREAM_LEGACY || launch->numAttrs || extra) return CUDA_ERROR_NOT_SUPPORTED;
    if (((CUkernel)kernel)->capability != capability(pushed[top]->device)) return CUDA_ERROR_NO_BINARY_FOR_GPU;
    if (!mock_launcher) return CUDA_SUCCESS;  // for timing the host
    return mock_launcher(((CUkernel)kernel)->name, launch->gridDimX, launch->blockDimX, launch->sharedMemBytes, parameters);
}

static CUresult unsupported(void) { return CUDA_ERROR_NOT_SUPPORTED; }

CUresult cuGetProcAddress(const char *name, void **function, int version, cuuint64_t flags,
                          CUdriverProcAddressQueryResult *status) {
    char newer[128];
    snprintf(newer, sizeof newer, "%s_v2", name);
    void *self = dlopen("libcuda.so.1", RTLD_NOW | RTLD_NOLOAD);
    if (!(*function = dlsym(self, newer)) && !(*function = dlsym(self, name))) *function = unsupported;
    if (status) *status = CU_GET_PROC_ADDRESS_SUCCESS;
    return CUDA_SUCCESS;
}
